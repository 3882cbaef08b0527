#include "linkage/adaptive/cloud.h"

#include "base/collective.h"
#include "linkage/adaptive/metric.h"

SublevelStatus sl_cloud_share(SlCloud *cloud, const SlRings *rings, const void *items, size_t size,
                              SlShared *by_place) {
    SublevelStatus status;
    SlHost *host = &cloud->host;
    SlShared by_point = {0};
    const char *source = items;
    SL_TRY(sl_shared_create(host, rings->total, size, by_place));
    if (host->context->size > 1) {
        SL_TRY(sl_shared_create(host, rings->total, size, &by_point));
        sl_copy((char *)by_point.data + (size_t)rings->first * size, items, rings->count, size);
        sl_shared_publish(host, by_point.data, rings->total, size);
        source = by_point.data;
    }
    const int64_t first = sl_part_start(rings->total, host->members, host->member);
    sl_look_up(source, size, 0, cloud->index.id + first,
               sl_part_start(rings->total, host->members, host->member + 1) - first,
               (char *)by_place->data + (size_t)first * size);
    sl_host_meet(host);
done:
    sl_shared_free(&by_point);
    return status;
}

/* Fills in the images and ids of this rank's rows, but for repeats, in the order of the rows. */
static bool map_rows(Sublevel *context, const SublevelSamples *samples, const SlRings *rings,
                     const SlCloud *cloud) {
    int64_t own = 0;
    for (int64_t i = 0; i < samples->count; i++)
        own += !rings->is_repeat[i];
    int64_t at = sl_total_before(context, own);
    double *scratch = sl_alloc(samples->dimension, sizeof *scratch);
    if (!scratch)
        return false;
    for (int64_t i = 0; i < samples->count; i++) {
        if (rings->is_repeat[i])
            continue;
        sl_chart_dither(&cloud->chart, samples->x + i * samples->dimension, samples->first + i, scratch);
        sl_chart_map(&cloud->chart, scratch, scratch, cloud->index.x + at * cloud->chart.width);
        cloud->index.id[at++] = rings->point_of_row[i];
    }
    free(scratch);
    return true;
}

SublevelStatus sl_cloud_create(Sublevel *context, const SublevelSamples *samples, const SlRings *rings,
                               SlCloud *cloud) {
    SublevelStatus status;
    SlHost *host = &cloud->host;
    sl_phase(context, "learning the metric");
    SL_TRY(sl_learn_chart(context, samples, &cloud->chart));
    sl_phase(context, "indexing samples");
    sl_host_create(context, host);
    SL_TRY(sl_shared_create(host, 1, sl_kd_bytes(rings->total, cloud->chart.width), &cloud->index_memory));
    cloud->index = sl_kd_view(cloud->index_memory.data, rings->total, cloud->chart.width);
    SL_TRY(sl_agree_allocated(context, map_rows(context, samples, rings, cloud)));
    sl_shared_publish(host, cloud->index.id, rings->total, sizeof(int64_t));
    sl_shared_publish(host, cloud->index.x, rings->total * cloud->chart.width, sizeof(double));
    const SlTeam team = {host->member, host->members, sl_host_meet, host};
    SL_TRY(sl_agree_allocated(context, sl_kd_build(&cloud->index, &team)));
    sl_host_meet(host);
    SL_TRY(sl_cloud_share(cloud, rings, rings->energy, sizeof(double), &cloud->energy_memory));
    cloud->energy = cloud->energy_memory.data;
done:
    return status;
}

void sl_cloud_free(SlCloud *cloud) {
    sl_chart_free(&cloud->chart);
    sl_shared_free(&cloud->index_memory);
    sl_shared_free(&cloud->energy_memory);
    sl_shared_free(&cloud->basin_memory);
    sl_host_free(&cloud->host);
    *cloud = (SlCloud){0};
}
