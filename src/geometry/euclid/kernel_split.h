/* The vector code that splits a cell of points by their keys. */
#ifndef SL_GEOMETRY_EUCLID_KERNEL_SPLIT_H
#define SL_GEOMETRY_EUCLID_KERNEL_SPLIT_H

#include <string.h>

#include "geometry/euclid/kernel.h"
#include "geometry/euclid/lanes.h"

/* A bit for each of the first `count` lanes. */
INLINE uint32_t first_lanes(int64_t count) {
    return (1U << sl_min(count, LANES)) - 1;
}

INLINE int64_t count_less(const int32_t *keys, int64_t count, int32_t bound) {
    Ints less = {0};
    int64_t i = 0;
    for (; i + LANES <= count; i += LANES)
        less = if_less(INTS(keys + i), bound + (Ints){0}, less + 1, less);
    less -= (INTS(keys + i) < bound) & (lane_numbers() < (int32_t)(count - i));
    int32_t total = 0;
    for (int lane = 0; lane < LANES; lane++)
        total += less[lane];
    return total;
}

/* Packs the keys that are less than `bound`, or with `flip` = -1 those that are greater. `kept` may be
 * `keys`. */
INLINE int64_t keep_side(const int32_t *keys, int64_t count, int32_t bound, int32_t flip, int32_t *kept) {
    int32_t *end = kept;
    for (int64_t i = 0; i < count; i += LANES) {
        const Ints own = INTS(keys + i);
        end = append(own, negative((own ^ flip) < (bound ^ flip)) & first_lanes(count - i), end);
    }
    return end - kept;
}

/* Quickselect. A round packs the side of the pivot that holds the rank. */
static int32_t select_key(const int32_t *keys, int64_t count, int64_t *rank, int32_t *scratch) {
    for (uint64_t random = 1;; keys = scratch) {
        random = random * UINT64_C(6364136223846793005) + 1;
        const int64_t a = keys[(random >> 32) * (uint64_t)count >> 32], b = keys[count / 2],
                      c = keys[count - 1];
        const int32_t pivot = (int32_t)sl_max(sl_min(a, b), sl_min(sl_max(a, b), c));
        const int64_t less = count_less(keys, count, pivot);
        const int32_t flip = -(less <= *rank);
        const int64_t kept = keep_side(keys, count, pivot, flip, scratch), passed = (count - kept) & flip;
        if (*rank < passed) {
            *rank -= less;
            return pivot;
        }
        *rank -= passed, count = kept;
    }
}

static void deal_rows(const int32_t *keys, int32_t *rows, int64_t count, int32_t bound, int32_t *scratch) {
    int32_t *left = rows, *right = scratch;
    int64_t i = 0;
    for (; i + LANES <= count; i += LANES) {
        const Ints own = INTS(rows + i);
        const uint32_t less = negative(INTS(keys + i) < bound);
        left = append(own, less, left), right = append(own, less ^ first_lanes(LANES), right);
    }
    for (; i < count; i++)
        *(keys[i] < bound ? left++ : right++) = rows[i];
    memcpy(left, scratch, (size_t)(right - scratch) * sizeof *rows);
}

#endif
