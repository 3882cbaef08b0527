/* Putting locally sampled branches in the place of the old ones. Collective, but where said. */
#ifndef SL_WORKFLOWS_REFINE_GRAFT_H
#define SL_WORKFLOWS_REFINE_GRAFT_H

#include "model/sampling/annealing.h"
#include "workflows/refine/local_build.h"

/* Replaces the build's nodes, and renumbers the leaves of its points and of the local builds'. */
SublevelStatus sl_graft_nodes(Sublevel *context, SlLocalBuilds *locals, SlBuild *build);

/* Once the tree has its cells: in each region, the local density of states replaces the old one, and is
 * scaled to the weight that the old samples give the region. */
SublevelStatus sl_graft_cells(Sublevel *context, const SlLocalBuilds *locals, SublevelTree *tree);

/* A basin's own draws, and what to add to their log weights to put them on the tree's scale. */
typedef struct {
    const SlBasinWeight *drawn; /* or NULL */
    double shift;
} SlBasinGraft;

/* Local: below its ceiling, each leaf's draws replace its density of states. Any rows there are scaled to
 * match. False if memory ran out. */
bool sl_graft_basins(const SlBasinGraft *of_leaf, SublevelTree *tree);

#endif
