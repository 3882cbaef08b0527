#include "linkage/adaptive/cloud.h"

#include <string.h>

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
    const int64_t end = sl_part_start(rings->total, host->members, host->member + 1);
    for (int64_t place = sl_part_start(rings->total, host->members, host->member); place < end; place++)
        for (size_t word = 0; word < size; word += 4)
            memcpy((char *)by_place->data + (size_t)place * size + word,
                   source + (size_t)cloud->index.id[place] * size + word, 4);
    sl_host_meet(host);
done:
    sl_shared_free(&by_point);
    return status;
}

/* The rows of one point all write the same image. */
static bool map_rows(const SublevelSamples *samples, const SlRings *rings, const SlCloud *cloud) {
    double *scratch = sl_alloc(samples->dimension, sizeof *scratch);
    for (int64_t i = 0; scratch && i < samples->count; i++)
        sl_chart_map(&cloud->chart, samples->x + i * samples->dimension, scratch,
                     cloud->index.x + rings->point_of_row[i] * cloud->chart.width);
    bool good = scratch;
    free(scratch);
    return good;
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
    SL_TRY(sl_agree_allocated(context, map_rows(samples, rings, cloud)));
    const int64_t end = sl_part_start(rings->total, host->members, host->member + 1);
    for (int64_t i = sl_part_start(rings->total, host->members, host->member); i < end; i++)
        cloud->index.id[i] = i;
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
