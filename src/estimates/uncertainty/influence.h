/* The influence of each block of samples on each mass: its first-order effect, as in the delta method. */
#ifndef SL_ESTIMATES_UNCERTAINTY_INFLUENCE_H
#define SL_ESTIMATES_UNCERTAINTY_INFLUENCE_H

#include "estimates/uncertainty/intervals.h"
#include "samples/rings/rings.h"

/* Collective. The tree must have its masses and its labelled samples. */
SublevelStatus sl_find_deviations(Sublevel *context, const SlRings *rings, const SublevelTree *tree,
                                  SlDeviations *deviations);

#endif
