#include "estimates/evidence/independent_axes.h"

#include <math.h>

#include "base/arena.h"
#include "base/linear.h"
#include "base/thresholds.h"
#include "base/vectorised.h"

/* Two functions see skewness and heavy or light tails. These are their variances under a normal density,
 * beyond what a straight line explains; each is weighed by its signal over that. */
static const double square_variance = 2, clip_variance = 0.05;

static inline double square_of(double s) {
    const double most = SL_FLOW_TAME_DEVIATIONS * SL_FLOW_TAME_DEVIATIONS;
    return s * s < most ? s * s : most;
}

static inline double clip_of(double s) {
    const double above = s > -1 ? s : -1;
    return above < 1 ? above : 1;
}

/* Replaces the values along one axis by a score function there, and returns the mean of its slope. */
SL_VECTORISED static double score(double *s, int64_t n) {
    enum { LANES = 64 };
    double skews[LANES] = {0}, tail_sums[LANES] = {0}, skew = 0, tails = 0;
    int64_t inner = 0;
    for (int64_t first = 0; first < n; first += LANES)
        for (int64_t l = 0; l < sl_min(LANES, n - first); l++) {
            const double value = s[first + l];
            skews[l] += value * square_of(value);
            tail_sums[l] += value * clip_of(value);
            inner += fabs(value) < 1;
        }
    for (int l = 0; l < LANES; l++) {
        skew += skews[l];
        tails += tail_sums[l];
    }
    const double by_square = skew / (double)n / square_variance,
                 by_clip = (tails - (double)inner) / (double)n / clip_variance;
    for (int64_t i = 0; i < n; i++)
        s[i] = by_square * square_of(s[i]) + by_clip * clip_of(s[i]);
    return by_clip * (double)inner / (double)n;
}

/* The orthonormal matrix nearest to `moved`. `room` holds 2 d^2 + d numbers. */
static bool orthonormalise(const double *moved, int64_t d, double *room, double *axes) {
    double *vectors = room, *turned = room + d * d, *values = room + 2 * d * d;
    sl_cross_products(1, sl_transposed(sl_matrix(moved, d, d)), vectors);
    if (!sl_eigenvectors(vectors, (int)d, values) || !(values[0] > SL_COLLINEAR_SHARE * values[d - 1]))
        return false;
    sl_multiply(1, sl_matrix(vectors, d, d), sl_matrix(moved, d, d), turned);
    for (int64_t a = 0; a < d; a++)
        sl_normalise(turned + a * d, d);
    sl_multiply(1, sl_transposed(sl_matrix(vectors, d, d)), sl_matrix(turned, d, d), axes);
    return true;
}

/* It starts from the coordinates' own axes, which are often nearly right. */
bool sl_independent_axes(SlMatrix rows, double *axes) {
    const int64_t n = rows.rows, d = rows.columns;
    SlArena arena = {0};
    double *values = sl_arena_doubles(&arena, n * d), *moved = sl_arena_doubles(&arena, d * d);
    double *slope = sl_arena_doubles(&arena, d), *room = sl_arena_doubles(&arena, 2 * d * d + d);
    bool good = !arena.failed;
    for (int64_t j = 0; j < d * d; j++)
        axes[j] = j / d == j % d;
    for (int turn = 0; good && turn < SL_FLOW_BASIS_STEPS; turn++) {
        sl_multiply(1, sl_matrix(axes, d, d), sl_transposed(rows), values);
        for (int64_t a = 0; a < d; a++)
            slope[a] = score(values + a * n, n);
        sl_multiply(1 / (double)n, sl_matrix(values, d, n), rows, moved);
        for (int64_t j = 0; j < d * d; j++)
            moved[j] += (SL_FLOW_BASIS_DAMPING - slope[j / d]) * axes[j];
        good = orthonormalise(moved, d, room, axes);
    }
    return sl_arena_release(&arena) && good;
}
