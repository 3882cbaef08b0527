/* Putting locally sampled branches in the place of the old ones. Both functions are collective. */
#ifndef SL_WORKFLOWS_REFINE_GRAFT_H
#define SL_WORKFLOWS_REFINE_GRAFT_H

#include "workflows/refine/local_build.h"

/* Replaces the build's nodes, and renumbers the leaves of its points and of the local builds'. */
SublevelStatus sl_graft_nodes(Sublevel *context, SlLocalBuilds *locals, SlBuild *build);

/* Once the tree has its cells: in each region, the local density of states replaces the old one, and is
 * scaled to the weight that the old samples give the region. */
SublevelStatus sl_graft_cells(Sublevel *context, const SlLocalBuilds *locals, SublevelTree *tree);

#endif
