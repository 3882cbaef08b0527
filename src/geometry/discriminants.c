#include "geometry/discriminants.h"

#include <string.h>

#include "base/arena.h"
#include "base/dense.h"
#include "base/linear.h"
#include "base/thresholds.h"

void sl_whiten_within_groups(const SlGroupShape *shape, const double *x, const int32_t *group, int64_t fitted,
                             int64_t count, double *residuals) {
    const int64_t d = shape->d;
    memset(shape->size, 0, (size_t)shape->count * sizeof *shape->size);
    memset(shape->means, 0, (size_t)(shape->count * d) * sizeof *shape->means);
    for (int64_t i = 0; i < fitted; i++) {
        double *mean = shape->means + group[i] * d;
        const double share = 1 / ++shape->size[group[i]];
        for (int64_t c = 0; c < d; c++)
            mean[c] += share * (x[i * d + c] - mean[c]);
    }
    for (int64_t i = 0; i < count; i++)
        for (int64_t c = 0; c < d; c++)
            residuals[i * d + c] = x[i * d + c] - shape->means[group[i] * d + c];
    sl_cross_products(1 / (double)fitted, sl_matrix(residuals, fitted, d), shape->factor);
    sl_cholesky(shape->factor, (int)d, SL_COLLINEAR_SHARE);
    sl_solve_rows(shape->factor, (int)d, residuals, count);
    sl_solve_rows(shape->factor, (int)d, shape->means, shape->count);
}

int sl_discriminant_axes(const SlGroupShape *shape, double *axes) {
    const int64_t d = shape->d, count = shape->count;
    const SlMatrix means = sl_matrix(shape->means, count, d);
    SlArena arena = {0};
    double *vectors = sl_arena_doubles(&arena, count * count), *values = sl_arena_doubles(&arena, count);
    int found = 0;
    for (int64_t c = 0; c < d; c++) {
        double centre = 0;
        for (int64_t g = 0; g < count; g++)
            centre += shape->means[g * d + c] / (double)count;
        for (int64_t g = 0; g < count; g++)
            shape->means[g * d + c] -= centre;
    }
    if (!arena.failed) {
        sl_cross_products(1, sl_transposed(means), vectors);
        arena.failed = !sl_eigenvectors(vectors, (int)count, values);
    }
    for (; !arena.failed && found < count - 1 &&
           values[count - 1 - found] > SL_COLLINEAR_SHARE * values[count - 1];
         found++) {
        sl_multiply(1, sl_matrix(vectors + (count - 1 - found) * count, 1, count), means, axes + found * d);
        sl_normalise(axes + found * d, d);
    }
    return sl_arena_release(&arena) ? found : -1;
}
