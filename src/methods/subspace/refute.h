/* In many dimensions the wall test takes a chain that only jitters for a mode. So a leaf that shares its peak
 * with a lower one must have more to show than its walls. */
#ifndef SL_METHODS_SUBSPACE_REFUTE_H
#define SL_METHODS_SUBSPACE_REFUTE_H

#include "methods/subspace/subspace.h"

typedef struct {
    const SublevelTree *tree;
    const int32_t *leaf_of_row; /* for this rank's rows */
    const int32_t *peak_of_leaf;
} SlLeafLabels;

/* Collective. Sets `refuted` for each such leaf whose energies have shown no bowl, or that has no fit and
 * chains of its own; and lists it in the subspace as unconfirmed. */
SublevelStatus sl_refute_leaves(Sublevel *context, SlLeafLabels labels, SlSubspace *subspace, bool *refuted);

#endif
