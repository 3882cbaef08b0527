/* Clusters the points of each ring, on its own rank, by where their steepest links lead. A cluster that leads
 * nowhere lower starts a basin; every other joins the basin of the lower ring that it leads to. */
#ifndef SL_METHODS_ADAPTIVE_GRAPH_CLUSTERS_H
#define SL_METHODS_ADAPTIVE_GRAPH_CLUSTERS_H

#include "samples/rings/rings.h"

/* Collective: fills `basin` from `downhill`, which it uses up; both have an entry for each of this rank's
 * points. Basins are numbered by the rising energy of their lowest points. */
SublevelStatus sl_cluster_rings(Sublevel *context, const SlRings *rings, int64_t *downhill, int32_t *basin,
                                int32_t *basin_count);

#endif
