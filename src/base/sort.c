#include "base/sort.h"

#include <string.h>

#include "base/memory.h"
#include "base/numerics.h"
#include "base/vectorised.h"

enum { FEW = 32, FEW_DOUBLES = 10, DIGIT_BITS = 11, INDEX_BITS = 64 - 2 * DIGIT_BITS };

static double key_of(uint64_t ordered) {
    const uint64_t bits = ordered >> 63 ? ordered ^ UINT64_C(1) << 63 : ~ordered;
    double key;
    memcpy(&key, &bits, sizeof key);
    return key;
}

static void insertion_sort(SlKeyed *items, int64_t count) {
    for (int64_t i = 1; i < count; i++) {
        SlKeyed item = items[i];
        int64_t at = i;
        for (; at > 0 && items[at - 1].key > item.key; at--)
            items[at] = items[at - 1];
        items[at] = item;
    }
}

/* Radix sort from the top: each pass spreads the range of keys that are present over the buckets. */
static void radix_sort(SlKeyed *items, SlKeyed *spare, int64_t count) {
    uint64_t low = UINT64_MAX, high = 0;
    for (int64_t i = 0; i < count; i++) {
        uint64_t bits = sl_ordered_bits(items[i].key);
        low = bits < low ? bits : low;
        high = bits > high ? bits : high;
    }
    if (low == high)
        return;
    int bits = (int)sl_min(DIGIT_BITS, 63 - __builtin_clzll((uint64_t)count));
    int shift = (int)sl_max(0, 64 - __builtin_clzll(high - low) - bits);
    int64_t end[(1 << DIGIT_BITS) + 1];
    memset(end, 0, (((size_t)1 << bits) + 1) * sizeof *end);
    for (int64_t i = 0; i < count; i++)
        end[((sl_ordered_bits(items[i].key) - low) >> shift) + 1]++;
    for (int b = 0; b < 1 << bits; b++)
        end[b + 1] += end[b];
    for (int64_t i = 0; i < count; i++)
        spare[end[(sl_ordered_bits(items[i].key) - low) >> shift]++] = items[i];
    sl_copy(items, spare, count, sizeof *items);
    int64_t start = 0, unsorted = 0; /* a run of small buckets is sorted as one */
    for (int b = 0; b < 1 << bits; start = end[b++]) {
        if (end[b] - start <= FEW)
            continue;
        insertion_sort(items + unsorted, start - unsorted);
        radix_sort(items + start, spare, end[b] - start);
        unsorted = end[b];
    }
    insertion_sort(items + unsorted, count - unsorted);
}

bool sl_sort_keyed(SlKeyed *items, int64_t count) {
    if (count <= FEW) {
        insertion_sort(items, count);
        return true;
    }
    SlKeyed *spare = sl_alloc_unset(count, sizeof *spare);
    if (!spare)
        return false;
    radix_sort(items, spare, count);
    free(spare);
    return true;
}

/* A word is an index, with above it the bits of its key that follow those of its bucket. */
static int64_t index_in(uint64_t word) {
    return (int64_t)(word & ((UINT64_C(1) << INDEX_BITS) - 1));
}

/* Replaces words by their indices, in the order of their whole keys. */
static bool sort_run(const double *keys, uint64_t *words, int64_t count) {
    SlKeyed few[FEW], *items = count <= FEW ? few : sl_alloc_unset(count, sizeof *items);
    for (int64_t i = 0; items && i < count; i++)
        items[i] = (SlKeyed){keys[index_in(words[i])], index_in(words[i])};
    const bool good = items && sl_sort_keyed(items, count);
    for (int64_t i = 0; good && i < count; i++)
        words[i] = (uint64_t)items[i].index;
    if (items != few)
        free(items);
    return good;
}

/* Likewise for a bucket. Two passes from the low end settle all but neighbours that agree in both digits. */
static bool finish_bucket(const double *keys, uint64_t *words, int64_t count, uint64_t *spare) {
    const int bits = (int)sl_min(DIGIT_BITS, 64 - __builtin_clzll((uint64_t)count)), shift = 64 - 2 * bits;
    const uint64_t digits = (UINT64_C(1) << bits) - 1;
    int64_t next[2][1 << DIGIT_BITS];
    for (int pass = 0; pass < 2; pass++)
        memset(next[pass], 0, sizeof(int64_t) << bits);
    for (int64_t i = 0; i < count; i++) {
        next[0][words[i] >> shift & digits]++;
        next[1][words[i] >> (shift + bits)]++;
    }
    for (int64_t b = 0, before[2] = {0, 0}; b < 1 << bits; b++)
        for (int pass = 0; pass < 2; pass++) {
            before[pass] += next[pass][b];
            next[pass][b] = before[pass] - next[pass][b];
        }
    for (int64_t i = 0; i < count; i++)
        spare[next[0][words[i] >> shift & digits]++] = words[i];
    for (int64_t i = 0; i < count; i++)
        words[next[1][spare[i] >> (shift + bits)]++] = spare[i];
    for (int64_t first = 0, end; first < count; first = end) {
        for (end = first + 1; end < count && words[end] >> shift == words[first] >> shift;)
            end++;
        if (end - first == 1)
            words[first] = (uint64_t)index_in(words[first]);
        else if (!sort_run(keys, words + first, end - first))
            return false;
    }
    return true;
}

/* Spreads the keys over 64 bits by the log of their height above the lowest. The bits never fall as the key
 * rises, but may tie. */
typedef struct {
    double lowest, unit;
    int spread;
} Scale;

static inline uint64_t scaled_bits(Scale scale, double key) {
    return (sl_ordered_bits(key - scale.lowest + scale.unit) - sl_ordered_bits(scale.unit)) << scale.spread;
}

SL_VECTORISED static Scale scale_for(const double *keys, int64_t count) {
    uint64_t low = UINT64_MAX, high = 0;
    for (int64_t i = 0; i < count; i++) {
        const uint64_t bits = sl_ordered_bits(keys[i]);
        low = bits < low ? bits : low;
        high = bits > high ? bits : high;
    }
    Scale scale = {key_of(low), key_of(high) * 0x1p-15 - key_of(low) * 0x1p-15, 0};
    scale.spread = __builtin_clzll(scaled_bits(scale, key_of(high)) | 1);
    return scale;
}

/* One pass from the top deals the keys into buckets that fit in the cache. It moves half the bytes that
 * sl_sort_keyed does, and needs a quarter of the memory. */
bool sl_sort_order(const double *keys, int64_t count, int64_t *order) {
    uint64_t *words = (uint64_t *)order;
    int64_t end[(1 << DIGIT_BITS) + 1] = {0}, longest = 0;
    const Scale scale = scale_for(keys, count);
    for (int64_t i = 0; i < count; i++)
        end[(scaled_bits(scale, keys[i]) >> (64 - DIGIT_BITS)) + 1]++;
    for (int b = 0; b < 1 << DIGIT_BITS; b++) {
        longest = sl_max(longest, end[b + 1]);
        end[b + 1] += end[b];
    }
    for (int64_t i = 0; i < count; i++) {
        const uint64_t bits = scaled_bits(scale, keys[i]);
        words[end[bits >> (64 - DIGIT_BITS)]++] =
            bits << DIGIT_BITS >> INDEX_BITS << INDEX_BITS | (uint64_t)i;
    }
    uint64_t *spare = sl_alloc_unset(longest, sizeof *spare);
    bool good = spare;
    for (int64_t b = 0, start = 0; good && b < 1 << DIGIT_BITS; start = end[b++])
        good = end[b] == start || finish_bucket(keys, words + start, end[b] - start, spare);
    free(spare);
    return good;
}

/* Moves to the front the values below the pivot, or those not above it, and counts them. It has no branch to
 * mispredict. */
static inline int64_t partition(double *values, int64_t count, double pivot, bool with_equals) {
    int64_t front = 0;
    for (int64_t i = 0; i < count; i++) {
        const double value = values[i];
        values[i] = values[front];
        values[front] = value;
        front += with_equals ? !(value > pivot) : value < pivot;
    }
    return front;
}

typedef struct {
    int64_t below,
        above; /* the end of the lower part, and the start of the upper; those between are in place */
} Parts;

/* Round the median of three scattered values. Both parts are shorter than the whole. */
static Parts divide(double *values, int64_t count) {
    double probe[3];
    for (int p = 0; p < 3; p++)
        probe[p] = values[(int64_t)(sl_hashed_uniform((uint64_t)p, count) * (double)count)];
    const double low = probe[0] < probe[1] ? probe[0] : probe[1],
                 high = probe[0] < probe[1] ? probe[1] : probe[0];
    const double pivot = probe[2] < low ? low : probe[2] > high ? high : probe[2];
    const int64_t below = partition(values, count, pivot, false);
    return (Parts){below, below > 0 ? below : partition(values, count, pivot, true)};
}

static void sort_few(double *values, int64_t count) {
    for (int64_t i = 1; i < count; i++) {
        const double value = values[i];
        int64_t at = i;
        for (; at > 0 && values[at - 1] > value; at--)
            values[at] = values[at - 1];
        values[at] = value;
    }
}

void sl_sort_doubles(double *values, int64_t count) {
    while (count > FEW_DOUBLES) {
        const Parts parts = divide(values, count);
        if (parts.below < count - parts.above) {
            sl_sort_doubles(values, parts.below);
            values += parts.above;
            count -= parts.above;
        } else {
            sl_sort_doubles(values + parts.above, count - parts.above);
            count = parts.below;
        }
    }
    sort_few(values, count);
}

double sl_quantile(double *values, int64_t count, double share) {
    int64_t wanted = (int64_t)(share * (double)(count - 1) + 0.5);
    while (count > FEW_DOUBLES) {
        const Parts parts = divide(values, count);
        if (wanted < parts.below) {
            count = parts.below;
        } else if (wanted < parts.above) {
            return values[wanted];
        } else {
            values += parts.above;
            count -= parts.above;
            wanted -= parts.above;
        }
    }
    sort_few(values, count);
    return values[wanted];
}
