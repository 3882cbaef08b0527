/* The minima of the graph of links, and how they join. Most are accidents of sampling. */
#ifndef SL_METHODS_ADAPTIVE_GRAPH_CANDIDATES_H
#define SL_METHODS_ADAPTIVE_GRAPH_CANDIDATES_H

#include "methods/adaptive/graph/follow.h"
#include "methods/adaptive/graph/passes.h"

/* A candidate's branch is all the basins that have joined it by the time it meets a lower one. Its exit is
 * the upper end of the pass at which it does. One that never does is a root. */
typedef struct {
    SlPosition position;
    double energy;
    int64_t points;       /* in its branch */
    int64_t elder_points; /* in the branch that it meets; for a root, in the tree of its bridge */
    SlPointId exit;       /* INT64_MAX for a root */
    double ceiling;       /* the exit's energy; INFINITY for a root */
    SlPosition way_out;   /* the exit; for a root, the nearest point of any other tree */
    SlPosition bridge;    /* for a root but the lowest, the nearest point of a lower tree; else -1 */
    int32_t elder;        /* the lower one that it meets, or -1 */
    int32_t bridge_basin;
    int32_t root; /* the lowest that it is ever joined to */
} SlCandidate;

/* Starts as {0}. */
typedef struct {
    int32_t count;
    SlLinkPasses passes;

    /* On rank 0 only. */
    SlCandidate *items; /* one for each basin */
    int64_t exit_count;
    SlLinkPass *exits; /* the passes at which branches meet, by rising energy */
} SlCandidates;

/* Collective. The cloud has its basins, and `candidates` their count. `bottoms` are this rank's. Roots are
 * left without bridges and ways out. */
SublevelStatus sl_candidates_create(const SlCloud *cloud, const SlLinks *links, const SlBottom *bottoms,
                                    int64_t bottom_count, SlCandidates *candidates);
void sl_candidates_free(SlCandidates *candidates);

/* The candidate that this one would merge with, over a pass or a bridge; -1 for the lowest. */
static inline int32_t sl_next_lower(const SlCandidate *candidate) {
    return candidate->bridge >= 0 ? candidate->bridge_basin : candidate->elder;
}

#endif
