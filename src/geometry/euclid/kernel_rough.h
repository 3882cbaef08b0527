/* The vector code of the rough search: ranking boxes, and measuring whole leaves. */
#ifndef SL_GEOMETRY_EUCLID_KERNEL_ROUGH_H
#define SL_GEOMETRY_EUCLID_KERNEL_ROUGH_H

#include <string.h>

#include "geometry/euclid/kernel_distances.h"

static void key_fans(const float *fans, const int64_t *nodes, int count, const float *point, int dimension,
                     int32_t *keys) {
    Ints index;
    for (int i = 0; i < LANES; i++)
        index[i] = i + 1;
    for (int64_t f = 0; f < count; f++) {
        float squared[FAN];
        gaps(fans + nodes[f] * 2 * FAN * dimension, point, dimension, 0, squared);
        for (int64_t i = 0; i < FAN; i += LANES, index += LANES)
            INTS(keys + f * FAN + i) = (INTS(squared + i) & ~KEY_INDEX) | index;
    }
}

INLINE int count_keys_below(const int32_t *keys, int fans, int32_t bound) {
    int count = 0;
    for (int64_t i = 0; i < (int64_t)fans * FAN; i += LANES)
        count += __builtin_popcount(negative(INTS(keys + i) - bound));
    return count;
}

/* The greatest key that has fewer than `rank` below it. */
INLINE int32_t key_of_rank(const int32_t *keys, int count, int rank) {
    Ints greatest = {0};
    for (int i = 0; i < count; i += LANES) {
        Ints below = {0};
        for (int j = 0; j < count; j++)
            below -= INTS(keys + i) > keys[j];
        greatest = greater(greatest, INTS(keys + i) & (below < rank));
    }
    int32_t key = 0;
    for (int i = 0; i < LANES; i++)
        key = greatest[i] > key ? greatest[i] : key;
    return key;
}

/* The least bound that `wanted` keys are below. More than that are below `high`. */
INLINE int32_t bound_for(const int32_t *keys, int fans, int32_t high, int wanted) {
    enum { OCTAVE = 1 << 23 };
    if (fans == 1)
        return key_of_rank(keys, FAN, wanted) + 1;
    int32_t low = 0;
    for (int count = wanted + 1;;) {
        Ints greatest = {0};
        if (count == wanted || high == UNUSED_KEY) {
            for (int64_t i = 0; i < (int64_t)fans * FAN; i += LANES)
                greatest = greater(greatest, INTS(keys + i) & (INTS(keys + i) < high));
            high = 0;
            for (int i = 0; i < LANES; i++)
                high = greatest[i] > high ? greatest[i] : high;
            high++;
            if (count == wanted)
                return high;
        }
        const int32_t middle = high - (int32_t)sl_min(2 * (int64_t)OCTAVE, (high - low) / 2);
        count = count_keys_below(keys, fans, middle);
        high = count >= wanted ? middle : high;
        low = count >= wanted ? low : middle;
    }
}

static int least_keys(const int32_t *keys, int fans, int most, int32_t *bound, uint8_t *chosen) {
    if (count_keys_below(keys, fans, *bound) > most)
        *bound = bound_for(keys, fans, *bound, most);
    int count = 0;
    for (int first = 0; first < fans * FAN; first += 64) {
        uint64_t bits = 0;
        for (int i = 0; i < 64 && first + i < fans * FAN; i += LANES)
            bits |= (uint64_t)negative(INTS(keys + first + i) - *bound) << i;
        for (; bits; bits &= bits - 1)
            chosen[count++] = (uint8_t)(first + __builtin_ctzll(bits));
    }
    return count;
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
    const int32_t key = k <= LEAF ? key_of_rank(least, LEAF, k) : UNUSED_KEY;
    float kth;
    memcpy(&kth, &key, sizeof kth);
    return kth;
}

static int list_within(const float *squared, int rows, float limit, uint16_t *found) {
    int count = 0;
    for (int first = 0; first < rows; first += 64) {
        uint32_t hits[64];
        uint64_t open = 0;
        for (int row = 0; row < 64 && first + row < rows; row++) {
            hits[row] = bits_within(&FLOATS(squared + (int64_t)(first + row) * LEAF), LEAF_VECTORS, limit);
            open |= (uint64_t)(hits[row] != 0) << row;
        }
        /* One loop over all hits is mispredicted less than one for each row. */
        while (open) {
            const int row = __builtin_ctzll(open);
            found[count++] = (uint16_t)((first + row) * LEAF + __builtin_ctz(hits[row]));
            hits[row] &= hits[row] - 1;
            open &= open - (hits[row] == 0);
        }
    }
    return count;
}

#endif
