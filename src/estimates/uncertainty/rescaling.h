/* The errors of masses whose groups of basins are weighed apart, as by local evidence. */
#ifndef SL_ESTIMATES_UNCERTAINTY_RESCALING_H
#define SL_ESTIMATES_UNCERTAINTY_RESCALING_H

#include "estimates/uncertainty/intervals.h"
#include "tree/masses.h"

/* Collective. Each group of basins has a factor, which adds an error of its own; NULL `factors` add nothing.
 * If they replace the counts, blocks move mass only within a group. */
SublevelStatus sl_add_factor_errors(Sublevel *context, const SublevelTree *tree, const SlBasinFactor *factors,
                                    bool replace_counts, SlDeviations *deviations);

#endif
