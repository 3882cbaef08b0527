/* Ever better guesses at the whitening, to be made in this order before any basins are known. No MPI;
 * functions are false if memory ran out. */
#ifndef SL_METHODS_ADAPTIVE_METRIC_FIRST_GUESSES_H
#define SL_METHODS_ADAPTIVE_METRIC_FIRST_GUESSES_H

#include "methods/adaptive/metric/pilot_sample.h"

/* Whitens all the samples, finds the steps and the derived columns, and dithers the pilot subsample. */
bool sl_start_from_all(SlPilotSample *pilot, SlWhitening *whitening);
bool sl_start_from_groups(SlPilotSample *pilot, SlWhitening *whitening);
/* Takes the shape of the lowest bowl, if a quadratic fits it well. */
bool sl_start_from_bowl(SlPilotSample *pilot, SlWhitening *whitening);

#endif
