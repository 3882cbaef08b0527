/* Putting locally sampled branches in the place of the old ones. Both functions are collective. */
#ifndef SL_REFINE_GRAFT_H
#define SL_REFINE_GRAFT_H

#include "refine/scion.h"

/* Replaces the build's nodes, and renumbers the leaves of its points and of the scions'. */
SublevelStatus sl_graft_nodes(Sublevel *context, SlScions *scions, SlBuild *build);

/* An SlBuild's amend_cells, for grafted SlScions: in each region, the local density of states takes the place
 * of the old one, and is scaled to the weight that the old samples give the region. */
SublevelStatus sl_graft_cells(Sublevel *context, SublevelTree *tree, void *scions);

#endif
