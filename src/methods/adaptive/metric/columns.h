/* What one coordinate shows by itself. */
#ifndef SL_METHODS_ADAPTIVE_METRIC_COLUMNS_H
#define SL_METHODS_ADAPTIVE_METRIC_COLUMNS_H

#include "samples/samples.h"

/* Local: the rounding step of a column, or the usual gap between its values if it has few. Its `count` values
 * are `stride` apart, and `values` is scratch for as many. */
double sl_column_step(const double *column, int64_t count, int64_t stride, double *values);

typedef struct {
    bool circular; /* no arc is empty enough to cut the circle at */
    double origin; /* opposite the longest empty arc */
    double seam;   /* where the user's values start */
} SlCircleCut;

/* Collective, for a periodic coordinate. */
SlCircleCut sl_cut_circle(Sublevel *context, const SublevelSamples *samples, int c);

#endif
