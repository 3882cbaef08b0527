/* The first-order effect of each block of samples on each mass. */
#ifndef SL_ESTIMATES_UNCERTAINTY_INFLUENCE_H
#define SL_ESTIMATES_UNCERTAINTY_INFLUENCE_H

#include "estimates/uncertainty/intervals.h"
#include "samples/rings/rings.h"

/* Collective. The tree must have its masses and its labelled samples. */
SublevelStatus sl_find_deviations(Sublevel *context, const SlRings *rings, const SublevelTree *tree,
                                  SlDeviations *deviations);

#endif
