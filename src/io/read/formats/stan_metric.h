/* The variances that Stan measured while it warmed up, which tell how it transformed each parameter. */
#ifndef SL_IO_READ_FORMATS_STAN_METRIC_H
#define SL_IO_READ_FORMATS_STAN_METRIC_H

#include "io/read/source.h"

/* Collective, once the columns are chosen: fills in source->stated, if the metric is diagonal and was tuned
 * long enough, and the coordinates are in the file's order. */
SublevelStatus sl_read_stan_metric(SlSource *source);

#endif
