/* From an atlas to a tree. */
#ifndef SL_WORKFLOWS_REFINE_REBUILD_H
#define SL_WORKFLOWS_REFINE_REBUILD_H

#include "workflows/refine/exact.h"

/* How the sampled tree's leaves stand to the atlas. */
typedef struct {
    const SublevelTree *tree;
    const int64_t *reached; /* each leaf's minimum */
    const bool *polished;   /* false where that is only a copy of the leaf */
} SlOrigins;

/* Collective. Replaces the tree's nodes, and fills in the map, but for its points. Minima that are
 * copies, unconfirmed or too shallow are folded into their neighbours. Minima that no
 * path joins keep their sampled barrier only if the budget ran out: otherwise the samples were linked across
 * a gap in the support. */
SublevelStatus sl_rebuild_tree(Sublevel *context, const SlSurvey *survey, const SlOrigins *origins,
                               SublevelTree *tree, SlLeafMap *map);

#endif
