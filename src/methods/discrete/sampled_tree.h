/* The tree of samples in any metric space, with no energy function. It is built on landmarks: all the points
 * or, if they are many, the lowest and an even spread of the rest. Other points follow their nearest
 * landmark. */
#ifndef SL_METHODS_DISCRETE_SAMPLED_TREE_H
#define SL_METHODS_DISCRETE_SAMPLED_TREE_H

#include "methods/method.h"

/* Collective: sets the tree's nodes and build->leaf. Leaves are more than `depth` deep. */
SublevelStatus sl_sampled_tree(Sublevel *context, const SlSpace *space, double depth, SlBuild *build);

#endif
