#include "methods/adaptive/cloud/cloud.h"

#include "base/collective.h"

/* Collective: once every rank has written its part of `by_point`, makes a copy in the order of the positions.
 */
static SublevelStatus reorder(SlCloud *cloud, void *by_point, size_t size, SlShared *by_position) {
    SlHost *host = &cloud->host;
    const int64_t total = cloud->index.count, first = sl_part_start(total, host->members, host->member);
    const SublevelStatus status = sl_shared_create(host, total, size, by_position);
    if (status != SUBLEVEL_OK)
        return status;
    sl_shared_publish(host, by_point, total, size);
    sl_look_up(by_point, size, 0, cloud->index.id + first,
               sl_part_start(total, host->members, host->member + 1) - first,
               (char *)by_position->data + (size_t)first * size);
    sl_host_meet(host);
    return SUBLEVEL_OK;
}

SublevelStatus sl_cloud_add_energies(SlCloud *cloud, const SublevelSamples *samples, const SlRings *rings) {
    SublevelStatus status;
    SlShared by_point = {0};
    SL_TRY(sl_shared_create(&cloud->host, rings->total, sizeof(double), &by_point));
    for (int64_t i = 0; i < samples->count; i++)
        if (!rings->is_repeat[i])
            ((double *)by_point.data)[rings->point_of_row[i]] = samples->energy[i];
    status = reorder(cloud, by_point.data, sizeof(double), &cloud->energy_memory);
    cloud->energy = cloud->energy_memory.data;
done:
    sl_shared_free(&by_point);
    return status;
}

SublevelStatus sl_cloud_add_basins(SlCloud *cloud, const SlRings *rings, const int32_t *basin) {
    SublevelStatus status;
    SlShared by_point = {0};
    SL_TRY(sl_shared_create(&cloud->host, rings->total, sizeof *basin, &by_point));
    sl_copy((int32_t *)by_point.data + rings->first, basin, rings->count, sizeof *basin);
    status = reorder(cloud, by_point.data, sizeof *basin, &cloud->basin_memory);
    cloud->basin = cloud->basin_memory.data;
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
        sl_whitening_dither(&cloud->whitening, samples->x + i * samples->dimension, samples->first + i,
                            scratch);
        sl_whitening_map(&cloud->whitening, scratch, scratch, cloud->index.x + at * cloud->whitening.width);
        cloud->index.id[at++] = rings->point_of_row[i];
    }
    free(scratch);
    return true;
}

SublevelStatus sl_cloud_create(Sublevel *context, const SublevelSamples *samples, const SlRings *rings,
                               SlWhitening *whitening, SlCloud *cloud) {
    SublevelStatus status;
    SlHost *host = &cloud->host;
    cloud->whitening = *whitening;
    *whitening = (SlWhitening){0};
    sl_return_freed_memory();
    sl_phase(context, "indexing samples");
    sl_host_create(context, host);
    SL_TRY(
        sl_shared_create(host, 1, sl_kd_bytes(rings->total, cloud->whitening.width), &cloud->index_memory));
    cloud->index = sl_kd_view(cloud->index_memory.data, rings->total, cloud->whitening.width);
    SL_TRY(sl_agree_allocated(context, map_rows(context, samples, rings, cloud)));
    sl_shared_publish(host, cloud->index.id, rings->total, sizeof(int64_t));
    sl_shared_publish(host, cloud->index.x, rings->total * cloud->whitening.width, sizeof(double));
    const SlTeam team = {host->member, host->members, sl_host_meet, host};
    SL_TRY(sl_agree_allocated(context, sl_kd_build(&cloud->index, &team)));
    sl_host_meet(host);
    sl_return_freed_memory();
done:
    return status;
}

void sl_cloud_free(SlCloud *cloud) {
    sl_whitening_free(&cloud->whitening);
    sl_shared_free(&cloud->index_memory);
    sl_shared_free(&cloud->energy_memory);
    sl_shared_free(&cloud->basin_memory);
    sl_host_free(&cloud->host);
    *cloud = (SlCloud){0};
}
