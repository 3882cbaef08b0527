/* Joins the modes of the subspace to those that the neighbours have shown. */
#ifndef SL_METHODS_SUBSPACE_COMBINE_H
#define SL_METHODS_SUBSPACE_COMBINE_H

#include "methods/subspace/subspace.h"
#include "tree/build.h"

/* Collective. The tree has the nodes of the neighbour search, or none if that was not run. No mode of either
 * is lost, unless it is refuted: a peak that holds no minimum becomes one, and one that holds several keeps
 * them. In few dimensions a tree that has all the peaks stays as it is. */
SublevelStatus sl_combine_modes(Sublevel *context, SlSubspace *subspace, SlBuild *build);

#endif
