/* The tree of a discrete landscape whose energy function is at hand. Every rank takes its samples down to
 * local minima, rank 0 chooses the leaves and floods, and every rank seeks paths for what the flood left
 * apart. */
#ifndef SL_METHODS_DISCRETE_FLOODED_TREE_H
#define SL_METHODS_DISCRETE_FLOODED_TREE_H

#include "geometry/discrete/leaves.h"
#include "methods/method.h"

/* Collective: sets the tree's nodes and build->leaf. */
SublevelStatus sl_flooded_tree(Sublevel *context, const SlLandscape *landscape, const SlLeafRules *rules,
                               SlBuild *build);

#endif
