/* The error of a sum whose terms are correlated. Local. */
#ifndef SL_UNCERTAINTY_AUTOCORRELATION_H
#define SL_UNCERTAINTY_AUTOCORRELATION_H

#include <stdint.h>

typedef struct {
    double variance;
    double freedom; /* the degrees of freedom of that estimate */
} SlSumError;

/* `terms` holds `series` independent series of `length` terms, one after another, and sums to zero. A series
 * that differs from the others throughout counts as one long correlation. */
SlSumError sl_sum_error(const double *terms, int series, int length);

/* How many standard errors reach to the end of a 90% interval: the 95th percentile of Student's t. */
double sl_reach_of_90(double freedom);

#endif
