/* Squared float distances from one point, whose coordinates lie `stride` apart, to a leaf or a fan. */
#ifndef SL_SPACE_EUCLID_KERNEL_DISTANCES_H
#define SL_SPACE_EUCLID_KERNEL_DISTANCES_H

#include "space/euclid/lanes.h"
#include "space/euclid/layout.h"

enum { LEAF_VECTORS = LEAF / LANES, FAN_VECTORS = FAN / LANES };

INLINE void measure_leaf(const float *leaf, const float *point, int64_t stride, int64_t d, Floats *sum) {
    for (int64_t v = 0; v < LEAF_VECTORS; v++) {
        Floats offset = spread(point[0]) - FLOATS(leaf + v * LANES);
        sum[v] = offset * offset;
    }
    for (int64_t c = 1; c < d; c++)
        for (int64_t v = 0; v < LEAF_VECTORS; v++)
            sum[v] = add_square(sum[v], spread(point[c * stride]) - FLOATS(leaf + c * LEAF + v * LANES));
}

INLINE void measure_fan(const float *fan, const float *point, int64_t stride, int64_t d, Floats *sum) {
    for (int64_t v = 0; v < FAN_VECTORS; v++)
        sum[v] = (Floats){0};
    for (int64_t c = 0; c < d; c++) {
        const float *low = fan + c * 2 * FAN, *high = low + FAN;
        Floats at = spread(point[c * stride]);
        for (int64_t v = 0; v < FAN_VECTORS; v++)
            sum[v] = add_square(sum[v], excess(FLOATS(low + v * LANES) - at, at - FLOATS(high + v * LANES)));
    }
}

INLINE uint32_t bits_within(const Floats *squared, int vectors, float limit) {
    uint32_t bits = 0;
    for (int v = 0; v < vectors; v++)
        bits |= at_most(squared[v], spread(limit)) << v * LANES;
    return bits;
}

static void gaps(const float *fan, const float *point, int dimension, float *squared) {
    Floats sum[FAN_VECTORS];
    measure_fan(fan, point, 1, dimension, sum);
    for (int64_t v = 0; v < FAN_VECTORS; v++)
        FLOATS(squared + v * LANES) = sum[v];
}

static uint32_t within(const float *leaf, const float *point, int dimension, float limit) {
    Floats sum[LEAF_VECTORS];
    measure_leaf(leaf, point, 1, dimension, sum);
    return bits_within(sum, LEAF_VECTORS, limit);
}

#endif
