/* Sums that do not depend on the order of their terms, and so not on the rank count. Terms are rounded to a
 * multiple of 2^-64, so scale them first: the largest should be near 1. Each term must be below 2^31 in
 * size, and the sum below 2^63. */
#ifndef SL_BASE_EXACT_SUM_H
#define SL_BASE_EXACT_SUM_H

#include "base/context.h"

/* Starts as {0}. */
typedef struct {
    __extension__ __int128 units;
} SlExactSum;

static inline void sl_exact_add(SlExactSum *sum, double term) {
    double scaled = term * 0x1p32;
    int64_t high = (int64_t)scaled;
    sum->units +=
        __extension__(__int128) high * (INT64_C(1) << 32) + (int64_t)((scaled - (double)high) * 0x1p32);
}

static inline void sl_exact_add_count(SlExactSum *sum, int64_t count) {
    sum->units += __extension__(__int128) count << 64;
}

static inline double sl_exact_value(const SlExactSum *sum) {
    return (double)sum->units * 0x1p-64;
}

/* Collective: replaces each sum by its total over the ranks. */
void sl_exact_reduce(Sublevel *context, SlExactSum *sums, int64_t count);

#endif
