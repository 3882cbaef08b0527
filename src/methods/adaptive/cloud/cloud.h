/* The images of all points, indexed for neighbour searches: read-only, and held once on each node. */
#ifndef SL_METHODS_ADAPTIVE_CLOUD_CLOUD_H
#define SL_METHODS_ADAPTIVE_CLOUD_CLOUD_H

#include "base/shared.h"
#include "geometry/kd_tree.h"
#include "methods/adaptive/cloud/whitening.h"
#include "samples/rings/rings.h"

/* Starts as {0}. */
typedef struct {
    SlWhitening whitening;
    SlKdTree index; /* its ids are those of the rings */
    double *energy; /* by position */
    int32_t *basin; /* by position, once they are found */
    SlHost host;
    SlShared index_memory, energy_memory, basin_memory;
} SlCloud;

/* Both collective. The cloud takes over the whitening, even on failure. */
SublevelStatus sl_cloud_create(Sublevel *context, const SublevelSamples *samples, const SlRings *rings,
                               SlWhitening *whitening, SlCloud *cloud);
void sl_cloud_free(SlCloud *cloud);

/* Both collective. `basin` has an entry for each point of this rank's rings. */
SublevelStatus sl_cloud_add_energies(SlCloud *cloud, const SublevelSamples *samples, const SlRings *rings);
SublevelStatus sl_cloud_add_basins(SlCloud *cloud, const SlRings *rings, const int32_t *basin);

static inline const double *sl_cloud_image(const SlCloud *cloud, SlPosition position) {
    return cloud->index.x + position * cloud->whitening.width;
}

#endif
