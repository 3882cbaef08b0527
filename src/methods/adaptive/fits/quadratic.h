/* Quadratics in d variables, and linear least squares. No MPI. */
#ifndef SL_METHODS_ADAPTIVE_FITS_QUADRATIC_H
#define SL_METHODS_ADAPTIVE_FITS_QUADRATIC_H

#include <stdbool.h>
#include <stdint.h>

static inline int sl_quadratic_terms(int d) {
    return (d + 1) * (d + 2) / 2;
}

/* A quadratic is an array of coefficients: the constant, the gradient, and the lower half of the Hessian. */
double sl_quadratic_value(const double *coefficients, int d, const double *z);
void sl_quadratic_hessian(const double *coefficients, int d, double *hessian);
/* The terms at z, `stride` apart. */
void sl_quadratic_design(int d, const double *z, double *terms, int64_t stride);

/* Least squares for a design of `terms` by `count`. `normal` (terms by terms) is left as the Cholesky factor
 * of the normal matrix, whose diagonal is first raised by the share `damping`. False if it is singular. */
bool sl_least_squares(const double *design, int terms, int64_t count, const double *target, double damping,
                      double *normal, double *coefficients);

#endif
