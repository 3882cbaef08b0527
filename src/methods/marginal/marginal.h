/* -marginal: the tree of the free energy, -log of the samples' normalised density. */
#ifndef SL_METHODS_MARGINAL_MARGINAL_H
#define SL_METHODS_MARGINAL_MARGINAL_H

#include "tree/build.h"

/* Collective, once the rows are weighed and before they are dealt. Gives the tree its nodes, and replaces the
 * rows' energies by free energies, leaving their weights as they were. Stores at `leaf_of_row` a new array
 * for this rank's rows. */
SublevelStatus sl_find_marginal_nodes(Sublevel *context, SlBuild *build, int32_t **leaf_of_row);

#endif
