/* The images of all points, indexed for neighbour searches. Each host holds one part of the index, read-only
 * and shared by its ranks. A position counts in the whole index, and is the same on any ranks and hosts; a
 * place counts in this host's part. */
#ifndef SL_METHODS_ADAPTIVE_CLOUD_CLOUD_H
#define SL_METHODS_ADAPTIVE_CLOUD_CLOUD_H

#include "methods/adaptive/cloud/partition.h"
#include "methods/adaptive/cloud/whitening.h"
#include "samples/rings/rings.h"

/* Starts as {0}. One that a rank makes for itself alone needs only the first group. */
typedef struct {
    SlWhitening whitening;
    int64_t total;
    SlKdTree index; /* of the part; its ids are those of the rings */
    double *energy; /* by place */

    SlPosition first; /* of the part */
    int32_t *basin;   /* by place, once they are found */
    SlPartition partition;
    SlHost host;
    SlShared index_memory, energy_memory, basin_memory;
} SlCloud;

/* Collective. Shares start at multiples of `grain`. The cloud takes over the whitening, even on failure. */
SublevelStatus sl_cloud_create(Sublevel *context, const SublevelSamples *samples, const SlRings *rings,
                               int64_t grain, SlWhitening *whitening, SlCloud *cloud);
void sl_cloud_free(SlCloud *cloud);

/* Collective. `basin` has an entry for each point of this rank's rings. */
SublevelStatus sl_cloud_add_basins(SlCloud *cloud, const SlRings *rings, const int32_t *basin);

/* Collective, for a cloud of bounded size that has its basins: gives every host all of it. Places are then
 * positions. */
SublevelStatus sl_cloud_make_whole(SlCloud *cloud);

static inline bool sl_cloud_is_divided(const SlCloud *cloud) {
    return cloud->partition.host_count > 1;
}

static inline bool sl_cloud_holds(const SlCloud *cloud, SlPosition position) {
    return (uint64_t)(position - cloud->first) < (uint64_t)cloud->index.count;
}

/* The places of this rank's share. */
static inline int64_t sl_share_first(const SlCloud *cloud) {
    return cloud->partition.start[cloud->partition.own] - cloud->first;
}

static inline int64_t sl_share_end(const SlCloud *cloud) {
    return cloud->partition.start[cloud->partition.own + 1] - cloud->first;
}

static inline const double *sl_cloud_image(const SlCloud *cloud, int64_t place) {
    return cloud->index.x + place * cloud->whitening.width;
}

#endif
