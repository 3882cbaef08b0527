/* The error of a sum whose terms are correlated. Local. */
#ifndef SL_BASE_AUTOCORRELATION_H
#define SL_BASE_AUTOCORRELATION_H

#include <stdint.h>

typedef struct {
    double variance;
    double degrees_of_freedom; /* of that estimate */
} SlSumError;

/* `terms` holds `series` independent series of `length` terms, one after another, and sums to zero. A series
 * that differs from the others throughout counts as one long correlation. */
SlSumError sl_sum_error(const double *terms, int series, int length);

/* The 95th percentile of Student's t: the half-width of a 90% interval, in standard errors. */
double sl_t_quantile_95(double degrees_of_freedom);

#endif
