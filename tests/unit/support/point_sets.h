/* Awkward sets of points for the tests of the kd-tree, and the choice of kernel. */
#ifndef SL_TESTS_SUPPORT_POINT_SETS_H
#define SL_TESTS_SUPPORT_POINT_SETS_H

#include "harness.h"

#include <math.h>
#include <string.h>

#include "base/memory.h"
#include "base/numerics.h"
#include "base/random.h"
#include "geometry/kd_tree.h"

typedef enum {
    NORMAL,
    LATTICE,
    REPEATED,
    ALL_EQUAL,
    NEAR_TIES,
    FAR_CLUSTERS,
    HEAVY_TAILS,
    LINE,
    OFFSET,
    TINY,
    VANISHING,
    OVERFLOWING,
    SHAPES
} Shape;

static inline double coordinate(Shape shape, int64_t point, int c, SlRandom *random) {
    const double normal = sl_random_normal(random), step = (double)sl_random_below(random, 7);
    switch (shape) {
    case LATTICE:
        return step;
    case REPEATED:
        return sl_hashed_uniform((uint64_t)c, point % 23);
    case ALL_EQUAL:
        return 0.1;
    case NEAR_TIES:
        return 0.1 * step + 1e-9 * normal;
    case FAR_CLUSTERS:
        return pow(30, (double)(point % 7)) + normal;
    case HEAVY_TAILS:
        return normal * exp(20 * sl_random_normal(random));
    case LINE:
        return c == 0 ? pow(1.01, (double)(point % 4000)) : 0;
    case OFFSET:
        return 1e15 + 100 * normal;
    case TINY:
        return 1e-120 * normal;
    case VANISHING:
        return point == 0 ? 1e-140 : 1e-161 * normal;
    case OVERFLOWING:
        return 1e154 * normal;
    default:
        return normal;
    }
}

static inline double *make_points(Shape shape, int64_t count, int d, uint64_t seed) {
    SlRandom random = sl_random_stream(seed, (uint64_t)shape, (uint64_t)count);
    double *x = sl_alloc(count * d, sizeof *x);
    require(x);
    for (int64_t i = 0; i < count * d; i++)
        x[i] = coordinate(shape, i / d, (int)(i % d), &random);
    return x;
}

/* Under the sanitizers, this reference would take longer than the searches that it checks. */
__attribute__((no_sanitize("address", "undefined"))) static inline double distance(const double *a,
                                                                                   const double *b, int d) {
    double sum = 0;
    for (int c = 0; c < d; c++)
        sum += (a[c] - b[c]) * (a[c] - b[c]);
    return sum;
}

static const char *const kernels[] = {"portable", "avx2", "avx512"};

static inline bool use_kernel(int kernel) {
    require(setenv("SUBLEVEL_KERNEL", kernels[kernel], 1) == 0);
    return strcmp(sl_kd_kernel_name(), kernels[kernel]) == 0;
}

typedef struct {
    Shape shape;
    int d;
    int64_t n;
    double *x;
    SlKdTree tree;
} Case;

static inline Case make_case(Shape shape, int64_t n, int d) {
    Case c = {shape, d, n, make_points(shape, n, d, 1), {0}};
    require(sl_kd_create(c.x, n, d, &c.tree));
    return c;
}

static inline void free_case(Case *c) {
    sl_kd_free(&c->tree);
    free(c->x);
}

#endif
