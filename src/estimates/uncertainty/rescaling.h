/* The errors of masses that come from local evidence, where the chains do not cross. Local. */
#ifndef SL_ESTIMATES_UNCERTAINTY_RESCALING_H
#define SL_ESTIMATES_UNCERTAINTY_RESCALING_H

#include "estimates/uncertainty/intervals.h"
#include "tree/masses.h"

/* If groups of basins were rescaled, the blocks move mass only within a group, and each group's factor adds
 * an error of its own. False if memory ran out. */
bool sl_allow_for_rescaling(const SublevelTree *tree, const SlReweighting *reweighting,
                            SlDeviations *deviations);

#endif
