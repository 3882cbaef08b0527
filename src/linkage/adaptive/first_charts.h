/* Ever better guesses at the chart, to be made in this order before any basins are known. No MPI; functions
 * are false if memory ran out. */
#ifndef SL_LINKAGE_ADAPTIVE_FIRST_CHARTS_H
#define SL_LINKAGE_ADAPTIVE_FIRST_CHARTS_H

#include "linkage/adaptive/scout.h"

/* Whitens all the samples, finds the steps and the derived columns, and spreads the scout over its steps. */
void sl_start_from_all(SlScout *scout, SlChart *chart);
bool sl_start_from_groups(SlScout *scout, SlChart *chart);
/* Takes the shape of the lowest bowl, if a quadratic fits it well. */
bool sl_start_from_bowl(SlScout *scout, SlChart *chart);

#endif
