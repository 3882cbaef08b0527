/* Squared float distances to the points of a leaf and the boxes of a fan. */
#ifndef SL_GEOMETRY_EUCLID_KERNEL_DISTANCES_H
#define SL_GEOMETRY_EUCLID_KERNEL_DISTANCES_H

#include "geometry/euclid/kernel.h"
#include "geometry/euclid/lanes.h"

enum { LEAF_VECTORS = LEAF / LANES, FAN_VECTORS = FAN / LANES };

/* The coordinates of `point` lie `stride` apart. */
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
        const Floats at = spread(point[c * stride]);
        for (int64_t v = 0; v < FAN_VECTORS; v++) {
            const Floats gap = at - clamp(at, FLOATS(low + v * LANES), FLOATS(high + v * LANES));
            sum[v] = add_square(sum[v], gap);
        }
    }
}

INLINE uint32_t bits_within(const Floats *squared, int vectors, float limit) {
    uint32_t bits = 0;
    for (int v = 0; v < vectors; v++)
        bits |= at_most(squared[v], spread(limit)) << v * LANES;
    return bits;
}

/* Not fused, so that every CPU gets the same bits. */
static uint32_t gaps(const float *fan, const float *point, int dimension, float limit, float *squared) {
    Floats sum[FAN_VECTORS] = {0};
    for (int c = 0; c < dimension; c++, fan += 2 * (int64_t)FAN)
        for (int64_t v = 0; v < FAN_VECTORS; v++) {
            const Floats gap =
                excess(FLOATS(fan + v * LANES) - point[c], point[c] - FLOATS(fan + FAN + v * LANES));
            sum[v] += gap * gap;
        }
    for (int64_t v = 0; v < FAN_VECTORS; v++)
        FLOATS(squared + v * LANES) = sum[v];
    return bits_within(sum, FAN_VECTORS, limit);
}

static uint32_t within(const float *leaf, const float *point, int dimension, float limit) {
    Floats sum[LEAF_VECTORS];
    measure_leaf(leaf, point, 1, dimension, sum);
    return bits_within(sum, LEAF_VECTORS, limit);
}

/* One multiply-add for each pair and coordinate, on a tile of pairs that stays in registers. */
static void pairs(const SlKdPairSide *a, const SlKdPairSide *b, int dimension, uint32_t *hits) {
    enum { ROWS = 4, COLUMNS = 2 };
    for (int64_t row = 0; row < LEAF; row += ROWS) {
        uint32_t bits[ROWS] = {0};
        for (int64_t column = 0; column < LEAF; column += (int64_t)COLUMNS * LANES) {
            Floats dot[ROWS][COLUMNS] = {0};
            for (int64_t c = 0; c < dimension; c++)
                for (int64_t i = 0; i < ROWS; i++)
                    for (int64_t v = 0; v < COLUMNS; v++)
                        dot[i][v] = add_product(dot[i][v], spread(a->leaf[c * LEAF + row + i]),
                                                FLOATS(b->leaf + c * LEAF + column + v * LANES));
            for (int64_t i = 0; i < ROWS; i++)
                for (int64_t v = 0; v < COLUMNS; v++) {
                    const int64_t at = column + v * LANES;
                    const Floats half = a->half_norm[row + i] + FLOATS(b->half_norm + at) - dot[i][v];
                    const Ints limit =
                        greater((Ints)spread(a->half_limit[row + i]), INTS(b->half_limit + at));
                    bits[i] |= at_most(half, (Floats)limit) << at;
                }
        }
        for (int i = 0; i < ROWS; i++)
            hits[row + i] = bits[i];
    }
}

#endif
