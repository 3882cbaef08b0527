/* The nearest points so far of each query in a group.
 *
 * A query's list is a few vectors of keys, in rising order, and as many of positions. A key is the bits of a
 * squared float distance. A list keeps SPARE more than are asked for, and no point that it has dropped or
 * never seen is nearer than its last. If even that one is within rounding of the k-th, floats cannot tell
 * which points are the nearest, and the query is left unsettled. */
#ifndef SL_GEOMETRY_EUCLID_KERNEL_LISTS_H
#define SL_GEOMETRY_EUCLID_KERNEL_LISTS_H

#include <string.h>

#include "geometry/euclid/kernel_distances.h"

enum { SPARE = 2, NO_KEY = 0x7f800000 };

/* A coordinate of all queries takes this many floats: not a power of two, or all would share cache sets. */
enum { QUERY_STRIDE = GROUP + 16 };

typedef struct {
    float limit[GROUP];  /* only what is nearer in floats can enter the list */
    float margin[GROUP]; /* with `stretch`, turns the k-th key into a limit without a square root */
    float blur[GROUP];
    float stretch; /* of a squared distance */
    int k, vectors;
    int32_t *items; /* [query][keys, positions][vectors * LANES] */
} Lists;

INLINE float key_distance(int32_t key) {
    float squared;
    memcpy(&squared, &key, sizeof squared);
    return squared;
}

INLINE int32_t distance_key(float squared) {
    int32_t key;
    memcpy(&key, &squared, sizeof key);
    return key;
}

INLINE int32_t *keys_of(const Lists *lists, int64_t q) {
    return lists->items + q * 2 * lists->vectors * LANES;
}

/* If k points are within r in floats, the true k nearest are within (r + 2 blur) * sl_kd_stretch^2. The
 * square of that is at most r^2 * lists->stretch + margin, for any r^2 up to `most`. */
INLINE float margin_for(const Lists *lists, float blur, float most) {
    return 4 * blur * (sqrtf(most) + blur) * lists->stretch;
}

INLINE float limit_for(const int32_t *keys, int k, float stretch, float margin) {
    const float reach = key_distance(keys[k - 1]) * stretch + margin,
                last = key_distance(keys[k + SPARE - 1]);
    return reach < last ? reach : last;
}

INLINE void insert(int32_t *keys, int64_t vectors, int32_t key, int32_t position) {
    int32_t *positions = keys + vectors * LANES;
    const Ints new_key = key + (Ints){0}, new_position = position + (Ints){0};
    Ints earlier_keys = {0}, earlier_positions = {0};
    for (int64_t i = 0; i < vectors * LANES; i += LANES) {
        const Ints own_keys = INTS(keys + i), own_positions = INTS(positions + i);
        const Ints before = shifted(earlier_keys, own_keys);
        const Ints coming = if_less(new_key, before, shifted(earlier_positions, own_positions), new_position);
        INTS(keys + i) = lesser(own_keys, greater(new_key, before));
        INTS(positions + i) = if_less(new_key, own_keys, coming, own_positions);
        earlier_keys = own_keys, earlier_positions = own_positions;
    }
}

/* Starts an empty list for the points within `limit` in floats. */
INLINE void start_list(Lists *lists, int64_t q, float limit) {
    const int32_t beyond = distance_key(limit) + 1;
    int32_t *keys = keys_of(lists, q);
    for (int64_t i = 0, length = (int64_t)lists->vectors * LANES; i < length; i += LANES)
        INTS(keys + i) = beyond + (Ints){0}, INTS(keys + length + i) = -1 + (Ints){0};
    lists->limit[q] = key_distance(beyond);
    lists->margin[q] = margin_for(lists, lists->blur[q], limit);
}

/* Starts the lists of the vector of queries from q on with the other points of their own leaf, whose first
 * position is `first`. Here a lane is a query, and the last bits of a key tell its point. */
INLINE void start_lists(Lists *lists, const float *queries, int64_t d, int64_t q, int32_t first) {
    enum { BATCH = 8 };
    const float *points = queries + q / LEAF * LEAF;
    const int64_t length = (int64_t)lists->vectors * LANES, kept = lists->k + SPARE;
    const Ints own = lane_numbers() + (int32_t)q % LEAF;
    Ints best[MAX_GROUP_K + SPARE + LANES];
    for (int64_t i = 0; i < length; i++)
        best[i] = NO_KEY + (Ints){0};
    for (int slot = 0; slot < LEAF; slot += BATCH) {
        Floats sum[BATCH] = {0};
        for (int64_t c = 0; c < d; c++)
            for (int j = 0; j < BATCH; j++)
                sum[j] = add_square(sum[j], FLOATS(queries + c * QUERY_STRIDE + q) -
                                                points[c * QUERY_STRIDE + slot + j]);
        Ints keys[BATCH];
        for (int j = 0; j < BATCH; j++)
            keys[j] = greater(((Ints)sum[j] & -LEAF) | (slot + j), (own == slot + j) & NO_KEY);
        for (int64_t i = 0; i < sl_min(kept, slot + BATCH); i++) {
            Ints least = best[i];
            for (int j = 0; j < BATCH; j++) {
                const Ints passed = greater(least, keys[j]);
                least = lesser(least, keys[j]), keys[j] = passed;
            }
            best[i] = least;
        }
    }
    for (int64_t lane = 0; lane < LANES; lane++) {
        int32_t *keys = keys_of(lists, q + lane);
        for (int64_t i = 0; i < length; i += LANES) {
            Ints column;
            for (int j = 0; j < LANES; j++)
                column[j] = best[i + j][lane];
            INTS(keys + i) = column, INTS(keys + length + i) = first + (column & (LEAF - 1));
        }
    }
    for (int64_t lane = 0; lane < LANES; lane++)
        lists->margin[q + lane] =
            margin_for(lists, lists->blur[q + lane], key_distance(best[lists->k - 1][lane]));
    const Floats reach = (Floats)best[lists->k - 1] * lists->stretch + FLOATS(lists->margin + q);
    INTS(lists->limit + q) = lesser((Ints)reach, best[kept - 1]);
}

INLINE void prefetch_list(const Lists *lists, const double *x, int d, int64_t q) {
    const int32_t *positions = keys_of(lists, q) + (int64_t)lists->vectors * LANES;
    for (int i = 0; i < lists->k; i++) {
        const double *other = x + sl_max(0, positions[i]) * d;
        for (int c = 0; c < d; c += 8)
            __builtin_prefetch(other + c);
        if (8 % d != 0) /* such points may straddle cache lines */
            __builtin_prefetch(other + d - 1);
    }
}

/* Whether each of the first k points is nearer than the next by more than rounding, as most often. */
INLINE bool is_clear(const Lists *lists, const int32_t *keys, float margin) {
    const int32_t *positions = keys + (int64_t)lists->vectors * LANES;
    Ints earlier = {0};
    uint32_t doubts = 0;
    for (int i = 0; i <= lists->k; i += LANES) {
        const Ints own = INTS(keys + i), number = lane_numbers() + i;
        const Floats reach = (Floats)shifted(earlier, own) * lists->stretch + margin;
        doubts |=
            at_most((Floats)own, reach) & ~negative(INTS(positions + i) | (number - 1) | (lists->k - number));
        earlier = own;
    }
    return doubts == 0;
}

/* Writes the k points of a clear list, four at a time; the last four may overlap those before. */
INLINE void write_clear(const int32_t *positions, int k, const double *x, const double *from, double reach,
                        int d, int64_t *position, double *squared) {
    typedef double Doubles __attribute__((vector_size(32), may_alias, aligned(8)));
    typedef int64_t Longs __attribute__((vector_size(32), may_alias, aligned(8)));
    typedef int32_t Positions __attribute__((vector_size(16), may_alias, aligned(4)));
    for (int next = 0; next < k; next += 4) {
        const int64_t i = sl_min(next, k - 4);
        const double *other[4];
        for (int j = 0; j < 4; j++)
            other[j] = x + sl_max(0, positions[i + j]) * d;
        Doubles sum = {0};
        for (int c = 0; c < d; c++) {
            const Doubles offset = from[c] - (Doubles){other[0][c], other[1][c], other[2][c], other[3][c]};
            sum += offset * offset;
        }
        const Longs found = __builtin_convertvector(*(const Positions *)(positions + i), Longs);
        const Longs missing = (found < 0) | (sum > reach);
        *(Longs *)(position + i) = found | missing;
        *(Longs *)(squared + i) =
            ((Longs)sum & ~missing) | ((Longs)((double)INFINITY + (Doubles){0}) & missing);
    }
}

/* Measures the list of query q, which is at `from`, in doubles. Writes its k nearest within `reach`, or
 * returns false if it is unsettled. */
INLINE bool settle(const Lists *lists, const SlKdLayout *tree, int64_t q, const double *from, double reach,
                   int d, int64_t *position, double *squared) {
    const int k = lists->k;
    const int32_t *keys = keys_of(lists, q), *positions = keys + (int64_t)lists->vectors * LANES;
    const float kth = key_distance(keys[k - 1]), margin = margin_for(lists, lists->blur[q], kth);
    if (k >= 4 && is_clear(lists, keys, margin)) {
        write_clear(positions, k, tree->x, from, reach, d, position, squared);
        return true;
    }
    const int32_t bound = (int32_t)sl_min(distance_key(kth * lists->stretch + margin), NO_KEY - 1);
    if (keys[k + SPARE - 1] <= bound && positions[k + SPARE - 1] >= 0)
        return false;
    double furthest = -1;
    int count = 0;
    for (; keys[count] <= bound && positions[count] >= 0; count++) {
        const int64_t other = positions[count];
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
