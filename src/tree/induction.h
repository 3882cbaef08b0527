/* The bottom-up induction: from minima and the passes between their basins to a tree. */
#ifndef SL_TREE_INDUCTION_H
#define SL_TREE_INDUCTION_H

#include "tree/tree.h"

/* Starts as {.dimension = d}. Minima and passes come in any order. */
typedef struct {
    int dimension;
    int64_t count, capacity, x_capacity;
    SlNode *nodes;
    double *x;
    bool failed; /* memory ran out */
} SlNodeList;

/* A NULL `x` is stored as NaN. */
void sl_node_list_add(SlNodeList *list, SlNode node, const double *x);
void sl_node_list_free(SlNodeList *list);

/* Collective; only rank 0's lists are read. Replaces the tree's nodes on every rank.
 *
 * A pass joins the two minima in its `sides`, which are positions in `minima`. Passes are taken by rising
 * energy (raised, if need be, to the higher of their minima); one that joins two trees becomes a barrier, and
 * barriers of one energy that touch become one node. Stores at `leaf_of` a new array, on every rank, of the
 * leaf that each of `minima` became. */
SublevelStatus sl_tree_induct(Sublevel *context, const SlNodeList *minima, const SlNodeList *passes,
                              SublevelTree *tree, int32_t **leaf_of);

#endif
