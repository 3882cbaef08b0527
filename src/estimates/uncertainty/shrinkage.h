/* The errors of a nested run's volumes. Each death shrinks the prior volume by a random factor, of which the
 * weights use only the mean (Skilling 2006). A sampler that starts each new point from a live one hardly
 * moves points between separate modes, so each of those gathers an error of its own. */
#ifndef SL_ESTIMATES_UNCERTAINTY_SHRINKAGE_H
#define SL_ESTIMATES_UNCERTAINTY_SHRINKAGE_H

#include "estimates/uncertainty/intervals.h"

/* Collective: for nested samples, sets log_z_interval and adds each basin's error to the deviations. */
SublevelStatus sl_add_shrinkage_errors(Sublevel *context, SublevelTree *tree, SlDeviations *deviations);

#endif
