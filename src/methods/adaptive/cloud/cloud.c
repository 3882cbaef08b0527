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

/* This rank's rows, but for repeats. */
typedef struct {
    const SublevelSamples *samples;
    const SlRings *rings;
    int64_t count;
    double *images;
    SlPosition *position;
} Points;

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

static bool map_rows(const SlWhitening *whitening, const Points *points) {
    const SublevelSamples *samples = points->samples;
    const SlRowsToMap rows = {samples->x, samples->count, points->rings->is_repeat, true, samples->first};
    return sl_whitening_map_rows(whitening, rows, points->images);
}

/* Sends `count` points from number `first` on. `row` is where the rows are taken up, and moves past them. */
static SublevelStatus send_piece(Sublevel *context, const SlCloud *cloud, const Points *points, int64_t first,
                                 int64_t count, int64_t *row) {
    SublevelStatus status;
    const int64_t width = cloud->whitening.width,
                  size = (int64_t)sizeof(Parcel) + width * (int64_t)sizeof(double);
    SlRoute route = {0};
    char *parcels = sl_alloc_unset(count, (size_t)size), *arrived = NULL;
    int32_t *target = parcels ? sl_alloc_unset(count, sizeof *target) : NULL;
    for (int64_t i = 0; target && i < count; i++, ++*row) {
        Parcel *parcel = (Parcel *)(parcels + i * size);
        while (points->rings->is_repeat[*row])
            ++*row;
        *parcel = (Parcel){points->position[first + i], points->rings->point_of_row[*row],
                           points->samples->energy[*row]};
        sl_copy(parcel->image, points->images + (first + i) * width, width, sizeof(double));
        target[i] = sl_share_at(&cloud->partition, parcel->position)->rank;
    }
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

static SublevelStatus send_points(Sublevel *context, const SlCloud *cloud, Points points) {
    SublevelStatus status;
    for (int64_t i = 0; i < points.samples->count; i++)
        points.count += !points.rings->is_repeat[i];
    const int64_t pieces = sl_route_pieces(context, points.count * (1 + cloud->whitening.width / 2));
    points.images = sl_alloc_unset(points.count * cloud->whitening.width, sizeof *points.images);
    points.position = sl_alloc_unset(points.count, sizeof *points.position);
    SL_TRY(sl_agree_allocated(context,
                              points.images && points.position && map_rows(&cloud->whitening, &points)));
    SL_TRY(sl_bisect(context, &cloud->partition, points.images, points.count, points.position));
    for (int64_t piece = 0, row = 0; piece < pieces; piece++) {
        const int64_t first = sl_part_start(points.count, pieces, piece);
        SL_TRY(send_piece(context, cloud, &points, first,
                          sl_part_start(points.count, pieces, piece + 1) - first, &row));
    }
done:
    free(points.images);
    free(points.position);
    return status;
}

/* On one rank. */
static bool keep_points(const SlCloud *cloud, Points points) {
    for (int64_t i = 0, place = 0; i < points.samples->count; i++) {
        if (points.rings->is_repeat[i])
            continue;
        cloud->index.id[place] = points.rings->point_of_row[i];
        cloud->energy[place++] = points.samples->energy[i];
    }
    points.images = cloud->index.x;
    return map_rows(&cloud->whitening, &points);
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
    const Points points = {.samples = samples, .rings = rings};
    cloud->whitening = *whitening;
    cloud->total = rings->total;
    *whitening = (SlWhitening){0};
    sl_return_freed_memory();
    sl_phase(context, "indexing samples");
    sl_host_create(context, &cloud->host);
    SL_TRY(sl_partition_create(&cloud->host, cloud->total, grain, cloud->whitening.width, &cloud->partition));
    cloud->first = partition->start[partition->shares[partition->own].host_first];
    SL_TRY(create_part(cloud, partition->start[partition->shares[partition->own].host_end] - cloud->first));
    SL_TRY(context->size > 1 ? send_points(context, cloud, points)
                             : sl_agree_allocated(context, keep_points(cloud, points)));
    SL_TRY(sl_agree_allocated(context, order_share(cloud)));
    sl_return_freed_memory();
    status = finish_part(context, cloud);
done:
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
