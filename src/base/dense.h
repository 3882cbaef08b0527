/* Large dense matrices, stored by rows, through BLAS and LAPACK on one thread. No size may pass INT_MAX.
 *
 * The results differ between CPUs by rounding, so whatever rests on them is computed on one rank and sent. */
#ifndef SL_BASE_DENSE_H
#define SL_BASE_DENSE_H

#include <stdbool.h>
#include <stdint.h>

/* A view of a matrix, or of its transpose. */
typedef struct {
    const double *values;
    int64_t rows, columns;
    int64_t stride; /* between the stored rows */
    bool transposed;
} SlMatrix;

static inline SlMatrix sl_matrix(const double *values, int64_t rows, int64_t columns) {
    return (SlMatrix){values, rows, columns, columns, false};
}

static inline SlMatrix sl_transposed(SlMatrix a) {
    return (SlMatrix){a.values, a.columns, a.rows, a.stride, !a.transposed};
}

/* product = scale a b. */
void sl_multiply(double scale, SlMatrix a, SlMatrix b, double *product);

/* product = scale a' a, in full. */
void sl_cross_products(double scale, SlMatrix a, double *product);

/* Replaces each row x by L^-1 x, for a factor from sl_cholesky. Variables with a zero column come out as 0.
 */
void sl_solve_rows(double *factor, int size, double *x, int64_t count);

/* Subtracts the mean of the first `fitted` rows from all `count`, and whitens them by the covariance of
 * those. `mean` and `factor` get the map. Returns the rank; a variable with less than `tolerance` of its
 * variance unexplained by earlier ones drops out, as in sl_cholesky. */
int sl_whiten_rows(double *x, int64_t count, int64_t fitted, int size, double tolerance, double *mean,
                   double *factor);

/* Replaces a symmetric matrix by its eigenvectors, one in each row, by rising eigenvalue. If the iteration
 * fails, as with a value that is not finite, all eigenvalues are 0. False if memory ran out. */
bool sl_eigenvectors(double *matrix, int size, double *values);

/* Scales a vector to length 1, unless it is 0. Returns the length that it had. */
double sl_normalise(double *vector, int64_t size);

#endif
