/* Small dense symmetric matrices, stored by rows in full.
 *
 * Not LAPACK: a tuned BLAS rounds differently on each CPU. These give the same bits everywhere, so every rank
 * may compute them for itself and reach the same decision. */
#ifndef SL_BASE_LINEAR_H
#define SL_BASE_LINEAR_H

#include <stdint.h>

double sl_dot(const double *a, const double *b, int64_t count);

/* Widens [*low, *high] to take in the values. NaNs are passed over. */
void sl_widen_range(const double *values, int64_t count, double *low, double *high);
/* The same for `count` ranges, each by its own value. */
void sl_widen_ranges(const double *restrict values, int64_t count, double *restrict low,
                     double *restrict high);

/* Replaces the lower triangle of a positive semi-definite matrix by L, with L L' = matrix. A variable that
 * the earlier ones explain, leaving less than `tolerance` of its diagonal entry, gets a column of zeros.
 * Returns how many did not. */
int sl_cholesky(double *matrix, int size, double tolerance);

/* matrix = L L', from the lower triangle of `factor`. */
void sl_undo_cholesky(const double *factor, int size, double *matrix);

/* In place: vector = L^-1 vector, or L'^-1 vector. Variables with a zero column come out as 0. */
void sl_solve_lower(const double *factor, int size, double *vector);
void sl_solve_upper(const double *factor, int size, double *vector);

/* The eigenvalues, rising, and an eigenvector in each row of `vectors`. Overwrites the matrix. */
void sl_eigen(double *matrix, int size, double *values, double *vectors);

/* The weighted mean and covariance of `count` rows; NULL weights are equal. */
void sl_moments(const double *x, const double *weight, int64_t count, int size, double *mean,
                double *covariance);

#endif
