/* The images of all points, indexed for neighbour searches: read-only, and held once on each node. A point's
 * "place" is its position in the index. */
#ifndef SL_LINKAGE_ADAPTIVE_CLOUD_H
#define SL_LINKAGE_ADAPTIVE_CLOUD_H

#include "base/shared.h"
#include "linkage/adaptive/chart.h"
#include "rings/rings.h"
#include "space/kd_tree.h"

/* Starts as {0}. */
typedef struct {
    SlChart chart;
    SlKdTree index; /* its ids are those of the rings */
    double *energy; /* by place */
    int32_t *basin; /* by place, once they are found */
    SlHost host;
    SlShared index_memory, energy_memory, basin_memory;
} SlCloud;

/* Both collective. */
SublevelStatus sl_cloud_create(Sublevel *context, const SublevelSamples *samples, const SlRings *rings,
                               SlCloud *cloud);
void sl_cloud_free(SlCloud *cloud);

/* Both collective. `basin` has an entry for each point of this rank's rings. */
SublevelStatus sl_cloud_add_energies(SlCloud *cloud, const SublevelSamples *samples, const SlRings *rings);
SublevelStatus sl_cloud_add_basins(SlCloud *cloud, const SlRings *rings, const int32_t *basin);

static inline const double *sl_cloud_image(const SlCloud *cloud, int64_t place) {
    return cloud->index.x + place * cloud->chart.width;
}

#endif
