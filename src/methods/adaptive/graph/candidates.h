/* The minima of the graph of links, and how they join. Most are accidents of sampling. */
#ifndef SL_METHODS_ADAPTIVE_GRAPH_CANDIDATES_H
#define SL_METHODS_ADAPTIVE_GRAPH_CANDIDATES_H

#include "methods/adaptive/graph/links.h"

/* The lowest link between two basins. */
typedef struct {
    SlPointId point; /* its upper end, which orders passes by energy */
    SlPosition upper, lower;
} SlLinkPass;

/* A candidate's branch is all the basins that have joined it by the time it meets a lower one. */
typedef struct {
    SlPosition position;
    int64_t points;       /* in its branch */
    int64_t elder_points; /* in the branch that it meets */
    SlPosition exit;      /* the upper end of the pass at which it meets a lower one; -1 if it never does */
    int32_t elder;        /* that lower one, or -1 */
    int32_t root;         /* the lowest that it is ever joined to */
} SlCandidate;

/* Starts as {0}. */
typedef struct {
    int32_t count;
    SlCandidate *items; /* one for each basin, on every rank */
    int64_t pass_count;
    SlLinkPass *passes; /* by rising energy; on rank 0 only */
} SlCandidates;

/* Collective. `basin` has an entry for each point of this rank's rings, and the cloud has its basins. */
SublevelStatus sl_candidates_create(Sublevel *context, const SlCloud *cloud, const SlLinks *links,
                                    const SlRings *rings, const int32_t *basin, int32_t basin_count,
                                    SlCandidates *candidates);
void sl_candidates_free(SlCandidates *candidates);

#endif
