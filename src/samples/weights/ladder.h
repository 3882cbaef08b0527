/* The volume that each row stands for, under any sampling scheme. */
#ifndef SL_SAMPLES_WEIGHTS_LADDER_H
#define SL_SAMPLES_WEIGHTS_LADDER_H

#include "samples/samples.h"

/* Collective: sets each row's log_volume, up to a constant, from the ladder, the log weights and the repeats.
 * Warns where levels do not overlap. `overlap` may be NULL; otherwise it gets, for each level but the last,
 * its overlap with the next: 0 for none, and about 1 for levels that are alike. */
SublevelStatus sl_weigh_samples(Sublevel *context, SublevelSamples *samples, double *overlap);

#endif
