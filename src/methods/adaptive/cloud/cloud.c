#include "methods/adaptive/cloud/cloud.h"

#include "base/collective.h"
#include "geometry/kd_build.h"
#include "methods/adaptive/cloud/bisection.h"
#include "methods/adaptive/cloud/sites.h"

/* A point on its way to its share. */
typedef struct {
    SlPosition position;
    SlPointId id;
    double energy, image[];
} Parcel;

/* A run of this rank's rows. Its points are those that are no repeats. */
typedef struct {
    const SublevelSamples *samples;
    const SlRings *rings;
    int64_t first, end;
} Rows;

static SublevelStatus create_part(SlCloud *cloud, int64_t count) {
    SublevelStatus status;
    const int width = cloud->whitening.width;
    SL_TRY(sl_shared_create(&cloud->host, 1, sl_kd_bytes(count, width), &cloud->index_memory));
    SL_TRY(sl_shared_create(&cloud->host, count, sizeof *cloud->energy, &cloud->energy_memory));
    cloud->index = sl_kd_view(cloud->index_memory.data, count, width);
    cloud->energy = cloud->energy_memory.data;
done:
    return status;
}

static int64_t point_count(Rows rows) {
    int64_t count = 0;
    for (int64_t row = rows.first; row < rows.end; row++)
        count += !rows.rings->is_repeat[row];
    return count;
}

static bool map_rows(const SlWhitening *whitening, Rows rows, double *images) {
    const SublevelSamples *samples = rows.samples;
    const SlRowsToMap run = {samples->x + rows.first * samples->dimension, rows.end - rows.first,
                             rows.rings->is_repeat + rows.first, true, samples->first + rows.first};
    return sl_whitening_map_rows(whitening, run, images);
}

/* A new array, or NULL. */
static double *images_of(const SlWhitening *whitening, Rows rows) {
    double *images = sl_alloc_unset(point_count(rows) * whitening->width, sizeof *images);
    if (images && map_rows(whitening, rows, images))
        return images;
    free(images);
    return NULL;
}

static SublevelStatus send_piece(Sublevel *context, const SlCloud *cloud, Rows rows,
                                 const SlPosition *position) {
    SublevelStatus status;
    const int64_t width = cloud->whitening.width, count = point_count(rows),
                  size = (int64_t)sizeof(Parcel) + width * (int64_t)sizeof(double);
    SlRoute route = {0};
    double *images = images_of(&cloud->whitening, rows);
    char *parcels = images ? sl_alloc_unset(count, (size_t)size) : NULL, *arrived = NULL;
    int32_t *target = parcels ? sl_alloc_unset(count, sizeof *target) : NULL;
    for (int64_t i = 0, row = rows.first; target && i < count; i++, row++) {
        Parcel *parcel = (Parcel *)(parcels + i * size);
        while (rows.rings->is_repeat[row])
            row++;
        *parcel = (Parcel){position[i], rows.rings->point_of_row[row], rows.samples->energy[row]};
        sl_copy(parcel->image, images + i * width, width, sizeof(double));
        target[i] = sl_share_at(&cloud->partition, parcel->position)->rank;
    }
    free(images);
    SL_TRY(sl_route_create(context, target, count, &route));
    SL_TRY(sl_route_send(context, &route, parcels, (size_t)size, &arrived));
    for (int64_t i = 0; i < route.arrived; i++) {
        const Parcel *parcel = (Parcel *)(arrived + i * size);
        const int64_t place = parcel->position - cloud->first;
        cloud->index.id[place] = parcel->id;
        cloud->energy[place] = parcel->energy;
        sl_copy(cloud->index.x + place * width, parcel->image, width, sizeof(double));
    }
done:
    sl_route_free(&route);
    free(parcels);
    free(arrived);
    return status;
}

/* Stores a new array at `position`. The images are made again to be sent, so that they and the part are never
 * held together. */
static SublevelStatus place_points(Sublevel *context, const SlCloud *cloud, Rows rows,
                                   SlPosition **position) {
    SublevelStatus status;
    const int64_t count = point_count(rows);
    double *images = images_of(&cloud->whitening, rows);
    *position = sl_alloc_unset(count, sizeof **position);
    SL_TRY(sl_agree_allocated(context, images && *position));
    status = sl_bisect(context, &cloud->partition, images, count, *position);
done:
    free(images);
    sl_return_freed_memory();
    return status;
}

static SublevelStatus send_points(Sublevel *context, const SlCloud *cloud, Rows rows,
                                  const SlPosition *position) {
    SublevelStatus status = SUBLEVEL_OK;
    const int64_t pieces = sl_route_pieces(context, rows.end * (1 + cloud->whitening.width / 2));
    for (int64_t piece = 0, sent = 0; status == SUBLEVEL_OK && piece < pieces; piece++) {
        const Rows run = {rows.samples, rows.rings, sl_part_start(rows.end, pieces, piece),
                          sl_part_start(rows.end, pieces, piece + 1)};
        status = send_piece(context, cloud, run, position + sent);
        sent += point_count(run);
    }
    return status;
}

/* On one rank. */
static bool keep_points(const SlCloud *cloud, Rows rows) {
    for (int64_t i = 0, place = 0; i < rows.end; i++) {
        if (rows.rings->is_repeat[i])
            continue;
        cloud->index.id[place] = rows.rings->point_of_row[i];
        cloud->energy[place++] = rows.samples->energy[i];
    }
    return map_rows(&cloud->whitening, rows, cloud->index.x);
}

static bool order_share(const SlCloud *cloud) {
    const SlPartition *partition = &cloud->partition;
    for (const SlTopCell *cell = partition->cells; cell < partition->cells + partition->cell_count; cell++)
        if (!cell->left && cell->share == partition->own &&
            !sl_kd_order(&cloud->index, cell->first - cloud->first, cell->count, cloud->energy))
            return false;
    return true;
}

static SlTeam team_of(SlCloud *cloud) {
    return (SlTeam){cloud->host.member, cloud->host.members, sl_host_meet, &cloud->host};
}

/* All parts round alike, since the rough search chooses by the rounded boxes. */
static SublevelStatus finish_part(Sublevel *context, SlCloud *cloud) {
    SublevelStatus status;
    const SlTeam team = team_of(cloud);
    const size_t size = (size_t)cloud->whitening.width * sizeof(double);
    SlPosition positions[SL_KD_LANDMARKS];
    double *landmarks = sl_alloc(SL_KD_LANDMARKS, size);
    SL_TRY(sl_agree_allocated(context, landmarks));
    sl_kd_bound(&cloud->index, &team);
    sl_partition_bound(context, &cloud->index, &cloud->partition);
    for (int i = 0; i < SL_KD_LANDMARKS; i++)
        positions[i] = sl_kd_landmark(cloud->total, i);
    SL_TRY(sl_cloud_fetch(cloud, cloud->index.x, size, positions, context->rank == 0 ? SL_KD_LANDMARKS : 0,
                          landmarks));
    sl_broadcast(context, 0, landmarks, SL_KD_LANDMARKS, size);
    sl_kd_round(&cloud->index, &team, sl_top_box(&cloud->partition, 0), landmarks);
done:
    free(landmarks);
    return status;
}

SublevelStatus sl_cloud_create(Sublevel *context, const SublevelSamples *samples, const SlRings *rings,
                               int64_t grain, SlWhitening *whitening, SlCloud *cloud) {
    SublevelStatus status;
    const SlPartition *partition = &cloud->partition;
    const Rows rows = {samples, rings, 0, samples->count};
    SlPosition *position = NULL;
    cloud->whitening = *whitening;
    cloud->total = rings->total;
    *whitening = (SlWhitening){0};
    sl_return_freed_memory();
    sl_phase(context, "partitioning samples");
    sl_host_create(context, &cloud->host);
    SL_TRY(sl_partition_create(&cloud->host, cloud->total, grain, cloud->whitening.width, &cloud->partition));
    cloud->first = partition->start[partition->shares[partition->own].host_first];
    if (context->size > 1)
        SL_TRY(place_points(context, cloud, rows, &position));
    sl_phase(context, "indexing samples");
    SL_TRY(create_part(cloud, partition->start[partition->shares[partition->own].host_end] - cloud->first));
    SL_TRY(context->size > 1 ? send_points(context, cloud, rows, position)
                             : sl_agree_allocated(context, keep_points(cloud, rows)));
    free(position);
    position = NULL;
    SL_TRY(sl_agree_allocated(context, order_share(cloud)));
    sl_return_freed_memory();
    status = finish_part(context, cloud);
done:
    free(position);
    return status;
}

SublevelStatus sl_cloud_add_basins(SlCloud *cloud, const SlRings *rings, const int32_t *basin) {
    SublevelStatus status;
    const int64_t first = sl_share_first(cloud);
    SL_TRY(sl_shared_create(&cloud->host, cloud->index.count, sizeof *basin, &cloud->basin_memory));
    cloud->basin = cloud->basin_memory.data;
    SL_TRY(sl_rings_fetch(cloud->host.context, rings, basin, sizeof *basin, cloud->index.id + first,
                          sl_share_end(cloud) - first, cloud->basin + first));
    sl_host_meet(&cloud->host);
done:
    return status;
}

static void publish_share(SlCloud *cloud, const SlCloud *part, void *whole, const void *own, size_t size) {
    const size_t first = (size_t)sl_share_first(part);
    sl_copy((char *)whole + ((size_t)part->first + first) * size, (const char *)own + first * size,
            sl_share_end(part) - sl_share_first(part), size);
    sl_shared_publish(&cloud->host, whole, cloud->total, size);
}

static void free_part(SlCloud *cloud) {
    sl_shared_free(&cloud->index_memory);
    sl_shared_free(&cloud->energy_memory);
    sl_shared_free(&cloud->basin_memory);
}

SublevelStatus sl_cloud_make_whole(SlCloud *cloud) {
    SublevelStatus status;
    if (!sl_cloud_is_divided(cloud))
        return SUBLEVEL_OK;
    SlCloud part = *cloud;
    const SlTeam team = team_of(cloud);
    cloud->index_memory = cloud->energy_memory = cloud->basin_memory = (SlShared){0};
    cloud->first = 0;
    SL_TRY(create_part(cloud, cloud->total));
    SL_TRY(sl_shared_create(&cloud->host, cloud->total, sizeof *cloud->basin, &cloud->basin_memory));
    cloud->basin = cloud->basin_memory.data;
    publish_share(cloud, &part, cloud->index.x, part.index.x,
                  (size_t)cloud->whitening.width * sizeof(double));
    publish_share(cloud, &part, cloud->index.id, part.index.id, sizeof *part.index.id);
    publish_share(cloud, &part, cloud->energy, part.energy, sizeof *part.energy);
    publish_share(cloud, &part, cloud->basin, part.basin, sizeof *part.basin);
    sl_kd_bound(&cloud->index, &team);
    sl_kd_round(&cloud->index, &team, NULL, NULL);
    sl_partition_free(&cloud->partition);
done:
    free_part(&part);
    return status;
}

void sl_cloud_free(SlCloud *cloud) {
    sl_whitening_free(&cloud->whitening);
    free_part(cloud);
    sl_partition_free(&cloud->partition);
    sl_host_free(&cloud->host);
    *cloud = (SlCloud){0};
}
