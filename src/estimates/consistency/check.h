/* The check that the samples were drawn as their energies, temperatures and weights say. */
#ifndef SL_ESTIMATES_CONSISTENCY_CHECK_H
#define SL_ESTIMATES_CONSISTENCY_CHECK_H

#include "samples/samples.h"

/* Collective. The samples are Euclidean, and have their log_volume. Adds the warning energy_disagrees to
 * them, or fails if the energy has the wrong sign and nothing had settled it. */
SublevelStatus sl_check_energies(Sublevel *context, SublevelSamples *samples);

/* Collective: the level nearest to T = 1 among those with enough rows, and the middle one of the others, or
 * -1. With no ladder, they are 0 and -1. */
SublevelStatus sl_levels_to_check(Sublevel *context, const SublevelSamples *samples, int levels[2]);

#endif
