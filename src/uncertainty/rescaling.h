/* The errors of masses that come from local evidence, where the chains do not cross. Local. */
#ifndef SL_UNCERTAINTY_RESCALING_H
#define SL_UNCERTAINTY_RESCALING_H

#include "uncertainty/intervals.h"

/* If groups of basins were rescaled, the blocks move mass only within a group, and each group's factor adds
 * an error of its own. False if memory ran out. */
bool sl_allow_for_rescaling(const SublevelTree *tree, SlDeviations *deviations);

#endif
