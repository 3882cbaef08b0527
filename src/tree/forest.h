/* Lower bounds on the barriers between the trees of a forest, which no samples join. */
#ifndef SL_TREE_FOREST_H
#define SL_TREE_FOREST_H

#include "tree/tree.h"

/* Collective, once the tree has its cells: warns of a forest, and gives its roots their unseen_barrier. */
SublevelStatus sl_describe_forest(Sublevel *context, SublevelTree *tree);

#endif
