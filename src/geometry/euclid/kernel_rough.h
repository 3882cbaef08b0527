/* The vector code of the rough search: ranking boxes, and measuring whole leaves. */
#ifndef SL_GEOMETRY_EUCLID_KERNEL_ROUGH_H
#define SL_GEOMETRY_EUCLID_KERNEL_ROUGH_H

#include <string.h>

#include "geometry/euclid/kernel_distances.h"

/* Several nodes are measured at once, which hides the latency of their sums. */
static void key_fans(const float *fans, const SlKdFront *front, const float *const *points, int dimension,
                     int32_t *keys) {
    enum { TILE = LANES / 4 };
    const int64_t count = front->first[front->queries];
    for (int64_t first = 0; first < count; first += TILE) {
        const float *fan[TILE], *point[TILE];
        Floats sum[TILE][FAN_VECTORS] = {0};
        for (int64_t t = 0; t < TILE; t++) {
            const int64_t i = sl_min(first + t, count - 1);
            fan[t] = fans + (int64_t)front->node[i] * 2 * FAN * dimension, point[t] = points[front->query[i]];
        }
        for (int64_t c = 0; c < dimension; c++) {
#pragma GCC unroll 4
            for (int64_t t = 0; t < TILE; t++)
#pragma GCC unroll 4
                for (int64_t v = 0; v < FAN_VECTORS; v++) {
                    const float *low = fan[t] + c * 2 * FAN + v * LANES;
                    const Floats at = spread(point[t][c]);
                    sum[t][v] = add_square(sum[t][v], at - clamp(at, FLOATS(low), FLOATS(low + FAN)));
                }
        }
#pragma GCC unroll 4
        for (int64_t t = 0; t < TILE; t++)
#pragma GCC unroll 4
            for (int64_t v = 0; v < FAN_VECTORS; v++)
                FLOATS(keys + (first + t) * FAN + v * LANES) = sum[t][v];
    }
}

INLINE uint32_t bits_below(const int32_t *keys, int32_t bound) {
    uint32_t bits = 0;
    for (int i = 0; i < FAN; i += LANES)
        bits |= negative(INTS(keys + i) - bound) << i;
    return bits;
}

INLINE int32_t greatest_lane(Ints keys) {
    int32_t greatest = 0;
#pragma GCC unroll 1
    for (int i = 0; i < LANES; i++)
        greatest = keys[i] > greatest ? keys[i] : greatest;
    return greatest;
}

/* How many of `count` keys are below each of `some`. */
INLINE Ints ranks_among(const int32_t *keys, int count, Ints some) {
    Ints below[2] = {0};
#pragma GCC unroll 16
    for (int j = 0; j < count; j += 2)
        below[0] -= (keys[j] - some) >> 31, below[1] -= (keys[j + 1] - some) >> 31;
    return below[0] + below[1];
}

/* Returns the greatest key below `bound` in each lane. */
INLINE Ints break_ties(int32_t *keys, int fans, int32_t bound) {
    Ints index, greatest = {0};
    for (int i = 0; i < LANES; i++)
        index[i] = i;
    for (int64_t i = 0; i < (int64_t)fans * FAN; i += LANES, index += LANES) {
        const Ints distinct = INTS(keys + i) = (INTS(keys + i) & ~KEY_INDEX) | index;
        greatest = greater(greatest, distinct & (distinct < bound));
    }
    return greatest;
}

/* More than `most` keys are below `high`. */
INLINE int32_t bound_for(int32_t *keys, int fans, int32_t high, int most) {
    enum { OCTAVE = 1 << 23 };
    high = greatest_lane(break_ties(keys, fans, high)) + 1;
    for (int32_t low = 0;;) {
        const int32_t middle = high - (int32_t)sl_min(2 * (int64_t)OCTAVE, (high - low) / 2);
        int count = 0;
        for (int64_t f = 0; f < fans; f++)
            count += __builtin_popcount(bits_below(keys + f * FAN, middle));
        if ((uint32_t)(most - count) <= (uint32_t)most / 8)
            return middle;
        const int32_t too_many = (most - count) >> 31;
        high -= (high - middle) & too_many, low += (middle - low) & ~too_many;
    }
}

/* Appends the children of `parent` that `bits` marks, with no branch. */
INLINE int32_t append_children(const SlKdFront *children, int32_t at, int32_t query, int32_t parent,
                               uint32_t bits) {
    for (int i = 0; i < FAN; i += LANES)
        INTS(children->query + at + i) = query + (Ints){0};
#if LANES == 16 && defined(__AVX512F__)
    const Ints nodes = parent * FAN + (Ints){0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15};
    INTS(children->node + at) =
        (Ints)_mm512_mask_compress_epi32((__m512i)nodes, (__mmask16)bits, (__m512i)nodes);
    return at + __builtin_popcount(bits);
#else
    typedef int32_t Four __attribute__((vector_size(16), may_alias, aligned(4)));
    static const Four set_bits[] = {{0},    {0},       {1},       {0, 1},      {2},    {0, 2},
                                    {1, 2}, {0, 1, 2}, {3},       {0, 3},      {1, 3}, {0, 1, 3},
                                    {2, 3}, {0, 2, 3}, {1, 2, 3}, {0, 1, 2, 3}};
    Four first = parent * FAN + (Four){0};
#pragma GCC unroll 4
    for (int i = 0; i < FAN; i += 4, first += 4) {
        *(Four *)(children->node + at) = first + set_bits[bits >> i & 15];
        at += __builtin_popcount(bits >> i & 15);
    }
    return at;
#endif
}

INLINE uint32_t least_of_fan(int32_t *keys, int most, int32_t bound) {
    uint32_t bits = 0;
    break_ties(keys, 1, bound);
    for (int i = 0; i < FAN; i += LANES)
        bits |= negative(ranks_among(keys, FAN, INTS(keys + i)) - most) << i;
    return bits & bits_below(keys, bound);
}

static void keep_nearest(int32_t *keys, const SlKdFront *parents, int most, int32_t *bounds,
                         SlKdFront *kept) {
    const SlKdFront front = *parents, children = *kept;
    int32_t at = 0;
    for (int q = 0; q < front.queries; q++) {
        const int32_t first = front.first[q], fans = front.first[q + 1] - first;
        int32_t *own = keys + (int64_t)first * FAN;
        children.first[q] = at;
        if (most < FAN && fans == 1) {
            at = append_children(&children, at, q, front.node[first], least_of_fan(own, most, bounds[q]));
            continue;
        }
        int count = 0;
        for (int64_t f = 0; f < fans; f++)
            count += __builtin_popcount(bits_below(own + f * FAN, bounds[q]));
        if (count > most)
            bounds[q] = bound_for(own, fans, bounds[q], most);
        for (int64_t f = 0; f < fans; f++)
            at = append_children(&children, at, q, front.node[first + f],
                                 bits_below(own + f * FAN, bounds[q]));
    }
    kept->first[kept->queries = front.queries] = at;
}

INLINE void measure_tile(const float *leaf, int64_t d, const SlKdScan *scans, int64_t tile,
                         const float *next) {
    Floats sum[LANES / 4][LEAF_VECTORS] = {0};
    for (int64_t c = 0; c < d; c++) {
        __builtin_prefetch(next + c * LEAF, 0, 3);
        __builtin_prefetch(next + c * LEAF + LEAF / 2, 0, 3);
#pragma GCC unroll 4
        for (int64_t s = 0; s < tile; s++)
#pragma GCC unroll 8
            for (int64_t v = 0; v < LEAF_VECTORS; v++)
                sum[s][v] =
                    add_square(sum[s][v], spread(scans[s].point[c]) - FLOATS(leaf + c * LEAF + v * LANES));
    }
#pragma GCC unroll 4
    for (int64_t s = 0; s < tile; s++)
#pragma GCC unroll 8
        for (int64_t v = 0; v < LEAF_VECTORS; v++)
            FLOATS(scans[s].squared + v * LANES) = sum[s][v];
}

/* Eight sums are under way at once, which hides their latency. */
static void measure_scans(const float *leaf, int dimension, const SlKdScan *scans, int count,
                          const float *next) {
    enum { TILE = LANES / 4 };
    for (; count >= TILE; count -= TILE, scans += TILE)
        measure_tile(leaf, dimension, scans, TILE, next);
    if (TILE > 2 && count & 2)
        measure_tile(leaf, dimension, scans, 2, next);
    if (count & 1)
        measure_tile(leaf, dimension, scans + count - 1, 1, next);
}

/* The least of each column are different points, so the k-th of them is no nearer than the k-th of all. */
static float kth_at_most(const float *squared, int rows, int k) {
    _Alignas(64) int32_t least[LEAF];
    for (int64_t i = 0; i < LEAF; i += LANES) {
        Ints column = INTS(squared + i);
        for (int64_t row = 1; row < rows; row++)
            column = lesser(column, INTS(squared + row * LEAF + i));
        INTS(least + i) = column;
    }
    Ints greatest = {0};
    for (int i = 0; i < LEAF; i += LANES)
        greatest = greater(greatest, INTS(least + i) & (ranks_among(least, LEAF, INTS(least + i)) < k));
    const int32_t key = k <= LEAF ? greatest_lane(greatest) : UNUSED_KEY;
    float kth;
    memcpy(&kth, &key, sizeof kth);
    return kth;
}

static int list_within(const float *squared, int rows, const int32_t *query, const float *limits,
                       int32_t *found) {
    int count = 0;
    for (int first = 0; first < rows; first += 64) {
        uint32_t hits[64];
        uint64_t open = 0;
        for (int row = 0; row < 64 && first + row < rows; row++) {
            hits[row] = bits_within(&FLOATS(squared + (int64_t)(first + row) * LEAF), LEAF_VECTORS,
                                    limits[query[first + row]]);
            open |= (uint64_t)(hits[row] != 0) << row;
        }
        /* One loop over all hits is mispredicted less than one for each row. */
        while (open) {
            const int row = __builtin_ctzll(open);
            found[count++] = (first + row) * LEAF + __builtin_ctz(hits[row]);
            hits[row] &= hits[row] - 1;
            open &= open - (hits[row] == 0);
        }
    }
    return count;
}

#endif
