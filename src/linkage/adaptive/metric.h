/* Learns the chart in which a typical basin is round. */
#ifndef SL_LINKAGE_ADAPTIVE_METRIC_H
#define SL_LINKAGE_ADAPTIVE_METRIC_H

#include "linkage/adaptive/chart.h"
#include "samples/samples.h"

/* Collective. The chart follows any linear map of the samples, up to a rotation. */
SublevelStatus sl_learn_chart(Sublevel *context, const SublevelSamples *samples, SlChart *chart);

#endif
