/* Sorting by a double key. No key may be NaN. */
#ifndef SL_BASE_SORT_H
#define SL_BASE_SORT_H

#include <stdbool.h>
#include <stdint.h>
#include <string.h>

typedef struct {
    double key;
    int64_t index;
} SlKeyed;

/* By rising key; equal keys keep their order. False if memory ran out. */
bool sl_sort_keyed(SlKeyed *items, int64_t count);

/* The same order, as the indices of the keys: for long arrays, of under 2^42 finite keys.
 * False if memory ran out. */
bool sl_sort_order(const double *keys, int64_t count, int64_t *order);

void sl_sort_doubles(double *values, int64_t count);

/* The quantile at `share` (0 to 1), without interpolation. Reorders `values`. `count` is at least 1. */
double sl_quantile(double *values, int64_t count, double share);

/* The last of `count` rising values that is at most `value`, or else the first. */
static inline int64_t sl_last_at_most(const double *rising, int64_t count, double value) {
    int64_t low = 0;
    for (int64_t span = count; span > 1; span -= span / 2)
        low += rising[low + span / 2] <= value ? span / 2 : 0;
    return low;
}

/* An integer that sorts as the key does, with -0 equal to 0. */
static inline uint64_t sl_ordered_bits(double key) {
    uint64_t bits;
    key += 0.0;
    memcpy(&bits, &key, sizeof bits);
    return bits ^ (-(bits >> 63) | UINT64_C(1) << 63);
}

#endif
