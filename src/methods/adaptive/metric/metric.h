/* Learns the whitening in which a typical basin is round. */
#ifndef SL_METHODS_ADAPTIVE_METRIC_METRIC_H
#define SL_METHODS_ADAPTIVE_METRIC_METRIC_H

#include "methods/adaptive/cloud/whitening.h"
#include "samples/samples.h"

/* Collective. The whitening follows any linear map of the samples, up to a rotation. */
SublevelStatus sl_learn_whitening(Sublevel *context, const SublevelSamples *samples, SlWhitening *whitening);

#endif
