/* The induction of section 3.2, from the lowest ring to the highest. */
#ifndef SL_METHODS_BUP_ASCENT_H
#define SL_METHODS_BUP_ASCENT_H

#include "methods/bup/clustering.h"

/* Collective. `clusterings` are this rank's rings, after sl_clustering_start. Finishes splitting them, gives
 * each piece its leaf, and sets the tree's nodes. */
SublevelStatus sl_bup_ascend(Sublevel *context, const SlSpace *space, const SlBupRules *rules,
                             SlOracle oracle, SlClustering *clusterings, SlBuild *build);

static inline double sl_ring_middle(const SlRings *rings, int ring) {
    return 0.5 * rings->ring_edge[ring] + 0.5 * rings->ring_edge[ring + 1];
}

#endif
