/* Small numerical pieces that many folders share. */
#ifndef SL_BASE_NUMERICS_H
#define SL_BASE_NUMERICS_H

#include <math.h>
#include <stdbool.h>
#include <stdint.h>

/* log(e^a + e^b); either may be -INFINITY. */
static inline double sl_log_add(double a, double b) {
    double high = fmax(a, b);
    return isinf(high) ? high : high + log1p(exp(-fabs(a - b)));
}

/* The shortest offset that equals `offset` modulo `period`; a period of 0 means none. */
static inline double sl_wrap(double offset, double period) {
    return period > 0 ? offset - period * round(offset / period) : offset;
}

static inline double sl_squared_distance(const double *a, const double *b, int dimension) {
    double sum = 0;
    for (int c = 0; c < dimension; c++)
        sum += (a[c] - b[c]) * (a[c] - b[c]);
    return sum;
}

/* Scrambles 64 bits one to one (the finaliser of SplitMix64). */
static inline uint64_t sl_scramble(uint64_t bits) {
    bits = (bits ^ (bits >> 30)) * UINT64_C(0xbf58476d1ce4e5b9);
    bits = (bits ^ (bits >> 27)) * UINT64_C(0x94d049bb133111eb);
    return bits ^ (bits >> 31);
}

static inline uint64_t sl_hashed_bits(uint64_t seed, int64_t index) {
    return sl_scramble(sl_scramble(seed + 1) + (uint64_t)index) >> 11;
}

/* A fixed pseudo-random number in [0, 1) for each index: picks the same subsample on any rank count. */
static inline double sl_hashed_uniform(uint64_t seed, int64_t index) {
    return (double)sl_hashed_bits(seed, index) * 0x1p-53;
}

/* Union-find: the representative of `item`, where parent[i] == i marks one. */
static inline int64_t sl_find_set(int64_t *parent, int64_t item) {
    while (parent[item] != item)
        item = parent[item] = parent[parent[item]];
    return item;
}

#define SL_COMPARE(a, b) (((a) > (b)) - ((a) < (b)))

#endif
