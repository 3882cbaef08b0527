/* The nearest points so far of each query in a group.
 *
 * A candidate is a key: its squared float distance, with the last bits replaced by the slot that holds its
 * position. Keys wait in a column for each query, and a vector of queries merges them into its sorted lists
 * with no branches. A list keeps SPARE more keys than are asked for. If even the last of those is within
 * rounding of the k-th, floats cannot tell which points are the nearest, and the query is left unsettled. */
#ifndef SL_GEOMETRY_EUCLID_KERNEL_LISTS_H
#define SL_GEOMETRY_EUCLID_KERNEL_LISTS_H

#include <float.h>
#include <string.h>

#include "geometry/euclid/kernel.h"
#include "geometry/euclid/lanes.h"

enum { SLOTS = 1024, SPARE = 2, BATCH = 4, NO_KEY = 0x7f000000 };

typedef struct {
    float limit[GROUP]; /* no neighbour is further in floats; negative once a query is given up */
    float blur[GROUP];
    int32_t used[GROUP], merged[GROUP]; /* slots */
    int32_t best[MAX_GROUP_K + SPARE][GROUP];
    int32_t waiting[SLOTS][GROUP];
    uint32_t position[SLOTS][GROUP];
    float stretch;
    int k;
} Lists;

/* For the vector of queries from q on. */
INLINE void insert_keys(Lists *lists, int64_t q, Ints *keys) {
    for (int i = 0, length = lists->k + SPARE; i < length; i++) {
        Ints kept = INTS(&lists->best[i][q]);
        for (int j = 0; j < BATCH; j++) {
            Ints passed = greater(kept, keys[j]);
            kept = lesser(kept, keys[j]), keys[j] = passed;
        }
        INTS(&lists->best[i][q]) = kept;
    }
}

INLINE void lower_limits(Lists *lists, int64_t q) {
    Floats reach = (Floats)(INTS(&lists->best[lists->k - 1][q]) | (SLOTS - 1));
    for (int i = 0; i < LANES; i++)
        reach[i] = sqrtf(reach[i]);
    const Floats blur = FLOATS(lists->blur + q);
    const Ints blurred = reach < 16 * blur;
    reach = (reach + 2 * blur) * lists->stretch;
    Ints limit = lesser((Ints)(reach * reach), INTS(lists->limit + q));
    INTS(lists->limit + q) = (limit & ~blurred) | ((Ints)spread(-1) & blurred);
}

/* Merges the keys of each vector of queries in which one has at least `least` waiting. */
static void merge_waiting(Lists *lists, int least) {
    uint32_t due = 0;
    for (int v = 0, q = 0; q < GROUP; v++, q += LANES)
        due |= (uint32_t)(negative(least - 1 - INTS(lists->used + q) + INTS(lists->merged + q)) != 0) << v;
    for (; due; due &= due - 1) {
        const int64_t q = (int64_t)__builtin_ctz(due) * LANES;
        const Ints waiting = INTS(lists->used + q) - INTS(lists->merged + q);
        for (int row = 0; negative(row - waiting); row += BATCH) {
            Ints keys[BATCH];
            for (int j = 0; j < BATCH; j++)
                keys[j] = greater(INTS(&lists->waiting[row + j][q]), (waiting <= row + j) & NO_KEY);
            insert_keys(lists, q, keys);
        }
        INTS(lists->merged + q) = INTS(lists->used + q);
        lower_limits(lists, q);
    }
}

/* No key above this can be a neighbour's. Negative if floats cannot tell. */
INLINE int32_t last_key(const Lists *lists, int64_t q) {
    int32_t limit;
    memcpy(&limit, &lists->limit[q], sizeof limit);
    limit |= SLOTS - 1;
    return lists->best[lists->k + SPARE - 1][q] <= limit ? -1 : limit;
}

/* Moves a query's list to the first slots. Gives the query up if ties are what filled them. */
static void free_slots(Lists *lists, int64_t q) {
    uint32_t kept[MAX_GROUP_K + SPARE];
    const int length = lists->k + SPARE;
    merge_waiting(lists, 1);
    for (int i = 0; i < length; i++)
        kept[i] = lists->position[lists->best[i][q] & (SLOTS - 1)][q];
    for (int i = 0; i < length; i++)
        lists->position[i][q] = kept[i], lists->best[i][q] = (lists->best[i][q] & -SLOTS) | i;
    lists->used[q] = lists->merged[q] = length;
    if (last_key(lists, q) < 0)
        lists->limit[q] = -1;
}

/* Adds the points of a leaf that `hits` marks. They go four at a time, which saves mispredicted branches;
 * what is written beyond the last is never read. `squared` may be read one past its end. */
INLINE void add_candidates(Lists *lists, int64_t q, const float *squared, uint32_t first_place,
                           uint32_t hits) {
    if (__builtin_expect(lists->used[q] > SLOTS - LEAF - 4, 0))
        free_slots(lists, q);
    int32_t slot = lists->used[q];
    int32_t *key = &lists->waiting[0][0] + (slot - lists->merged[q]) * (int64_t)GROUP + q;
    uint32_t *position = &lists->position[0][0] + slot * (int64_t)GROUP + q;
    lists->used[q] = slot + __builtin_popcount(hits);
    do {
        for (int i = 0; i < 4; i++, hits &= hits - 1, key += GROUP, position += GROUP) {
            const uint32_t lane = (uint32_t)__builtin_ctzll(hits | UINT64_C(1) << LEAF);
            int32_t bits;
            memcpy(&bits, squared + lane, sizeof bits);
            *key = (bits & -SLOTS) | slot++, *position = first_place + lane;
        }
    } while (hits);
}

INLINE void prefetch_list(const Lists *lists, const double *x, int d, int64_t q) {
    for (int i = 0; i < lists->k && lists->best[i][q] < NO_KEY; i++) {
        const double *other = x + (int64_t)lists->position[lists->best[i][q] & (SLOTS - 1)][q] * d;
        for (int c = 0; c < d; c += 8)
            __builtin_prefetch(other + c);
        if (d != 4) /* such points never straddle cache lines */
            __builtin_prefetch(other + d - 1);
    }
}

/* Measures the list of query q, which is at `from`, in doubles. Writes its k nearest within `reach`, or
 * returns false if it is unsettled. */
INLINE bool settle(const Lists *lists, const SlKdLayout *tree, int64_t q, const double *from, double reach,
                   int d, int64_t *position, double *squared) {
    const int k = lists->k;
    const int32_t last = last_key(lists, q);
    if (last < 0)
        return false;
    double furthest = -1;
    int count = 0;
    for (; lists->best[count][q] <= last; count++) {
        const int64_t other = lists->position[lists->best[count][q] & (SLOTS - 1)][q];
        const double distance = sl_squared_distance(from, tree->x + other * d, d);
        int at = count < k ? count : k;
        if (__builtin_expect(distance > furthest, 1))
            furthest = distance;
        else
            for (; at > 0 && sl_kd_before(tree, distance, other, squared[at - 1], position[at - 1]); at--)
                if (at < k)
                    squared[at] = squared[at - 1], position[at] = position[at - 1];
        if (at < k)
            squared[at] = distance, position[at] = other;
    }
    sl_kd_end_list(count, k, reach, position, squared);
    return true;
}

#endif
