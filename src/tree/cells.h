/* The local density of states (equation 4), summed on the ranks that own the rings. */
#ifndef SL_TREE_CELLS_H
#define SL_TREE_CELLS_H

#include "samples/rings/rings.h"
#include "tree/tree.h"

/* Collective: replaces the tree's cells, given the leaf of each of this rank's points. They are left spread.
 */
SublevelStatus sl_tree_collect_cells(Sublevel *context, const SlRings *rings, const int32_t *leaf,
                                     SublevelTree *tree);

/* Collective: gives every rank all the cells, if they are spread. */
SublevelStatus sl_tree_gather_cells(Sublevel *context, SublevelTree *tree);

#endif
