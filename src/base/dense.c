#include "base/dense.h"

#include <math.h>

#include "base/linear.h"
#include "base/memory.h"

/* The Fortran interface, which every BLAS has. It stores by columns, so it sees each matrix transposed. The
 * last arguments are the lengths of the strings. */
void dgemm_(const char *, const char *, const int *, const int *, const int *, const double *, const double *,
            const int *, const double *, const int *, const double *, double *, const int *, size_t, size_t);
void dsyrk_(const char *, const char *, const int *, const int *, const double *, const double *, const int *,
            const double *, double *, const int *, size_t, size_t);
void dtrsm_(const char *, const char *, const char *, const char *, const int *, const int *, const double *,
            const double *, const int *, double *, const int *, size_t, size_t, size_t, size_t);
void dsyevd_(const char *, const char *, const int *, double *, const int *, double *, double *, const int *,
             int *, const int *, int *, size_t, size_t);

int openblas_get_num_threads(void) __attribute__((weak));
void openblas_set_num_threads(int count) __attribute__((weak));

/* The ranks fill the cores, and rounding follows the count of threads. Returns the count that was set, which
 * a host program must get back. */
static int set_threads(int count) {
    if (!openblas_get_num_threads || !openblas_set_num_threads)
        return count;
    const int before = openblas_get_num_threads();
    if (before != count)
        openblas_set_num_threads(count);
    return before;
}

static int stride_of(SlMatrix a) {
    return (int)sl_max(1, a.stride);
}

void sl_multiply(double scale, SlMatrix a, SlMatrix b, double *product) {
    const int rows = (int)a.rows, inner = (int)a.columns, columns = (int)b.columns;
    const int a_stride = stride_of(a), b_stride = stride_of(b);
    const double zero = 0;
    if (rows == 0 || columns == 0)
        return;
    const int threads = set_threads(1);
    dgemm_(b.transposed ? "T" : "N", a.transposed ? "T" : "N", &columns, &rows, &inner, &scale, b.values,
           &b_stride, a.values, &a_stride, &zero, product, &columns, 1, 1);
    set_threads(threads);
}

void sl_cross_products(double scale, SlMatrix a, double *product) {
    const int size = (int)a.columns, inner = (int)a.rows, stride = stride_of(a);
    const double zero = 0;
    if (size == 0)
        return;
    const int threads = set_threads(1);
    dsyrk_("U", a.transposed ? "T" : "N", &size, &inner, &scale, a.values, &stride, &zero, product, &size, 1,
           1);
    set_threads(threads);
    for (int64_t i = 0; i < size; i++)
        for (int64_t j = 0; j < i; j++)
            product[j * size + i] = product[i * size + j];
}

void sl_solve_rows(double *factor, int size, double *x, int64_t count) {
    const int rows = (int)count;
    const double one = 1;
    if (size == 0 || rows == 0)
        return;
    /* A pivot of -1 stands in for each zero. Its column is zero, so its variable affects no other. */
    for (int64_t c = 0; c < size; c++)
        factor[c * size + c] = factor[c * size + c] > 0 ? factor[c * size + c] : -1;
    const int threads = set_threads(1);
    dtrsm_("L", "U", "T", "N", &size, &rows, &one, factor, &size, x, &size, 1, 1, 1, 1);
    set_threads(threads);
    for (int64_t c = 0; c < size; c++) {
        if (factor[c * size + c] > 0)
            continue;
        factor[c * size + c] = 0;
        for (int64_t i = 0; i < count; i++)
            x[i * size + c] = 0;
    }
}

int sl_whiten_rows(double *x, int64_t count, int64_t fitted, int size, double tolerance, double *mean,
                   double *factor) {
    for (int c = 0; c < size; c++)
        mean[c] = 0;
    for (int64_t i = 0; i < fitted; i++)
        for (int c = 0; c < size; c++)
            mean[c] += x[i * size + c] - x[c];
    for (int c = 0; c < size; c++)
        mean[c] = x[c] + mean[c] / (double)fitted; /* exact for a constant column */
    for (int64_t i = 0; i < count; i++)
        for (int c = 0; c < size; c++)
            x[i * size + c] -= mean[c];
    sl_cross_products(1 / (double)fitted, sl_matrix(x, fitted, size), factor);
    const int rank = sl_cholesky(factor, size, tolerance);
    sl_solve_rows(factor, size, x, count);
    return rank;
}

bool sl_eigenvectors(double *matrix, int size, double *values) {
    const int work_size = 1 + 6 * size + 2 * size * size + 64 * size, index_size = 3 + 5 * size;
    double *work = sl_alloc(work_size, sizeof *work);
    int *index = sl_alloc(index_size, sizeof *index),
        failure = !isfinite(sl_dot(matrix, matrix, (int64_t)size * size));
    const bool good = work && index;
    if (good && size > 0 && !failure) {
        const int threads = set_threads(1);
        dsyevd_("V", "U", &size, matrix, &size, values, work, &work_size, index, &index_size, &failure, 1, 1);
        set_threads(threads);
    }
    for (int c = 0; failure && c < size; c++)
        values[c] = 0;
    free(work);
    free(index);
    return good;
}

double sl_normalise(double *vector, int64_t size) {
    const double length = sqrt(sl_dot(vector, vector, size));
    for (int64_t c = 0; length > 0 && c < size; c++)
        vector[c] /= length;
    return length;
}
