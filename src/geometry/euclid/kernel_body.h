/* The search for the neighbours of a group of points, for any number of LANES.
 *
 * The group walks the tree together, from its own leaves outward, with a bit for each query that may still
 * find a neighbour in a node. So a node is fetched once and a branch is taken once for many queries, yet no
 * query pays for a leaf that only the others need. */
#ifndef SL_GEOMETRY_EUCLID_KERNEL_BODY_H
#define SL_GEOMETRY_EUCLID_KERNEL_BODY_H

#include <stdlib.h>

#include "geometry/euclid/kernel_distances.h"
#include "geometry/euclid/kernel_lists.h"
#include "geometry/euclid/kernel_rough.h"

/* A scan measures one query against one leaf. Scans are buffered, and their hits are filed in the queries'
 * lists once there are FILE_AT. A list is merged once MERGE_AT keys wait. Above RARE_HITS dimensions most
 * scans find nothing, and a branch costs less than storing them. */
enum { FILE_AT = 64, MERGE_AT = 7, MAX_SCANS = FILE_AT + GROUP, RARE_HITS = 8 };

struct SlKdGroup {
    Lists lists;
    /* Scans of a leaf by a query, not yet filed. */
    _Alignas(64) float scan_squared[(MAX_SCANS + 1) * LEAF];
    uint32_t scan_hits[MAX_SCANS], scan_place[MAX_SCANS];
    uint8_t scan_query[MAX_SCANS];
    int64_t scans, work; /* `work` counts all scans since the start */
    const SlKdLayout *tree;
    int64_t first;
    uint64_t wanted;
    /* Each query's row of the answer, of `x`, and of `limit` if there is one. */
    int64_t row[GROUP];
    const double *x, *limit;
    _Alignas(64) float queries[]; /* [coordinate][GROUP] */
};

/* Lets the compiler unroll the loops over coordinates in low dimension. */
#define BY_DIMENSION(function, group, ...)                                                                   \
    switch ((group)->tree->dimension) {                                                                      \
    case 2:                                                                                                  \
        return function(group, 2, __VA_ARGS__);                                                              \
    case 3:                                                                                                  \
        return function(group, 3, __VA_ARGS__);                                                              \
    case 4:                                                                                                  \
        return function(group, 4, __VA_ARGS__);                                                              \
    case 5:                                                                                                  \
        return function(group, 5, __VA_ARGS__);                                                              \
    case 6:                                                                                                  \
        return function(group, 6, __VA_ARGS__);                                                              \
    case 8:                                                                                                  \
        return function(group, 8, __VA_ARGS__);                                                              \
    default:                                                                                                 \
        return function(group, (group)->tree->dimension, __VA_ARGS__);                                       \
    }

static SlKdGroup *new_group(const SlKdLayout *tree, int k) {
    SlKdGroup *group = aligned_alloc(64, sizeof *group + (size_t)tree->dimension * GROUP * sizeof(float));
    if (!group)
        return NULL;
    group->tree = tree, group->scans = 0;
    group->lists.k = k, group->lists.stretch = sl_kd_stretch(tree) * sl_kd_stretch(tree);
    memset(group->scan_squared, 0, sizeof group->scan_squared);
    memset(group->scan_hits, 0, sizeof group->scan_hits);
    return group;
}

static void file_scans(SlKdGroup *group, int merge_at) {
    for (int64_t first = 0; first < group->scans; first += 64) {
        uint64_t empty = 0;
        for (int i = 0; i < 64; i += LANES)
            empty |= (uint64_t)negative(INTS(group->scan_hits + first + i) == 0) << i;
        uint64_t found = ~empty & UINT64_MAX >> (group->scans < first + 64 ? first + 64 - group->scans : 0);
        for (; found; found &= found - 1) {
            const int64_t scan = first + __builtin_ctzll(found);
            add_candidates(&group->lists, group->scan_query[scan], group->scan_squared + scan * LEAF,
                           group->scan_place[scan], group->scan_hits[scan]);
        }
    }
    group->scans = 0;
    merge_waiting(&group->lists, merge_at);
}

/* No address here depends on a distance, so one scan overlaps the next. */
INLINE int64_t scan_leaf_in(SlKdGroup *group, int d, int64_t leaf, uint64_t active) {
    const float *points = sl_kd_leaf(group->tree, leaf);
    int64_t scans = group->scans;
    group->work += __builtin_popcountll(active);
    for (; active; active &= active - 1) {
        const int64_t q = __builtin_ctzll(active);
        Floats sum[LEAF_VECTORS];
        measure_leaf(points, group->queries + q, GROUP, d, sum);
        if (d > RARE_HITS && !any_within(sum, group->lists.limit[q]))
            continue;
        group->scan_hits[scans] = bits_within(sum, LEAF_VECTORS, group->lists.limit[q]);
        for (int64_t v = 0; v < LEAF_VECTORS; v++)
            FLOATS(group->scan_squared + scans * LEAF + v * LANES) = sum[v];
        group->scan_place[scans] = (uint32_t)(leaf * LEAF), group->scan_query[scans++] = (uint8_t)q;
    }
    return group->scans = scans;
}

static int64_t scan_leaf_any(SlKdGroup *group, int64_t leaf, uint64_t active) {
    BY_DIMENSION(scan_leaf_in, group, leaf, active);
}

INLINE void scan_leaf(SlKdGroup *group, int64_t leaf, uint64_t active) {
    if (scan_leaf_any(group, leaf, active) >= FILE_AT)
        file_scans(group, MERGE_AT);
}

INLINE uint32_t test_fan_in(const SlKdGroup *group, int d, const float *fan, uint64_t active,
                            int32_t *children) {
    uint32_t any = 0;
    for (; active; active &= active - 1) {
        const int64_t q = __builtin_ctzll(active);
        Floats sum[FAN_VECTORS];
        measure_fan(fan, group->queries + q, GROUP, d, sum);
        const uint32_t bits = bits_within(sum, FAN_VECTORS, group->lists.limit[q]);
        children[q] = (int32_t)bits, any |= bits;
    }
    return any;
}

/* Sets a bit for each child that an active query must visit, and returns their union. */
static uint32_t test_fan(const SlKdGroup *group, const float *fan, uint64_t active, int32_t *children) {
    BY_DIMENSION(test_fan_in, group, fan, active, children);
}

static void visit(SlKdGroup *group, int level, int64_t node, uint64_t active);

/* Of the first child in `any`. A leaf's points take as much room as a fan's boxes. */
INLINE void prefetch_child(const SlKdLayout *tree, int level, int64_t node, uint32_t any) {
    if (!any)
        return;
    const int64_t child = node * FAN + __builtin_ctz(any);
    const float *floats = level > 1 ? sl_kd_fan(tree, level - 1, child) : sl_kd_leaf(tree, child);
    for (int c = 0; c < tree->dimension; c++, floats += LEAF) {
        __builtin_prefetch(floats, 0, 2);
        __builtin_prefetch(floats + LEAF / 2, 0, 2);
    }
}

/* `children` has the bits of each query, and `any` their union. */
INLINE void visit_children(SlKdGroup *group, int level, int64_t node, const int32_t *children, uint32_t any) {
    prefetch_child(group->tree, level, node, any);
    for (; any; any &= any - 1) {
        const int child = __builtin_ctz(any);
        prefetch_child(group->tree, level, node, any & (any - 1));
        const int32_t bit = 1 << child;
        uint64_t visitors = 0;
        for (int q = 0; q < GROUP; q += LANES)
            visitors |= (uint64_t)negative(-(INTS(children + q) & bit)) << q;
        if (level > 1)
            visit(group, level - 1, node * FAN + child, visitors);
        else
            scan_leaf(group, node * FAN + child, visitors);
    }
}

static void visit(SlKdGroup *group, int level, int64_t node, uint64_t active) {
    _Alignas(64) int32_t children[GROUP];
#pragma GCC unroll 16
    for (int q = 0; q < GROUP; q += LANES)
        INTS(children + q) = (Ints){0};
    visit_children(group, level, node, children,
                   test_fan(group, sl_kd_fan(group->tree, level, node), active, children));
}

/* The queries within their limits of one box of a fan. */
static uint64_t test_box(const SlKdGroup *group, const float *box) {
    enum { VECTORS = GROUP / LANES };
    Floats sum[VECTORS] = {0};
    for (int64_t c = 0; c < group->tree->dimension; c++) {
        const Floats low = spread(box[c * 2 * FAN]), high = spread(box[c * 2 * FAN + FAN]);
        for (int64_t v = 0; v < VECTORS; v++) {
            const Floats at = FLOATS(group->queries + c * GROUP + v * LANES);
            sum[v] = add_square(sum[v], excess(low - at, at - high));
        }
    }
    uint64_t near = 0;
    for (int64_t v = 0; v < VECTORS; v++)
        near |= (uint64_t)at_most(sum[v], FLOATS(group->lists.limit + v * LANES)) << v * LANES;
    return near;
}

/* The boxes of a fan that are within the widest limit of one of the group's leaves. */
static uint32_t near_leaf(const SlKdGroup *group, const float *fan, int64_t leaf) {
    const float *own = sl_kd_fan(group->tree, 1, leaf / FAN) + leaf % FAN;
    Floats sum[FAN_VECTORS] = {0};
    for (int64_t c = 0; c < group->tree->dimension; c++, fan += 2 * (int64_t)FAN, own += 2 * (int64_t)FAN)
        for (int64_t v = 0; v < FAN_VECTORS; v++)
            sum[v] = add_square(
                sum[v], excess(FLOATS(fan + v * LANES) - own[FAN], own[0] - FLOATS(fan + FAN + v * LANES)));
    Ints limits = {0};
    for (int64_t v = 0; v < LEAF_VECTORS; v++)
        limits = greater(limits, INTS(group->lists.limit + leaf * LEAF % GROUP + v * LANES));
    float widest = 0;
    for (int i = 0; i < LANES; i++)
        widest = ((Floats)limits)[i] > widest ? ((Floats)limits)[i] : widest;
    return bits_within(sum, FAN_VECTORS, widest);
}

/* Starts the lists of the vector of queries from q on with the other points of their own leaf. */
static void start_lists(SlKdGroup *group, int64_t q, int64_t leaf) {
    Lists *lists = &group->lists;
    const float *queries = group->queries + q, *points = group->queries + q / LEAF * LEAF;
    const int64_t d = group->tree->dimension;
    Floats norm = {0};
    for (int64_t c = 0; c < d; c++)
        norm = add_square(norm, FLOATS(queries + c * GROUP));
    Ints own;
    for (int i = 0; i < LANES; i++) {
        own[i] = (int32_t)(q + i) % LEAF;
        lists->blur[q + i] = sl_kd_blur(group->tree, sqrtf(norm[i]));
    }
    for (int slot = 0; slot < LEAF; slot++)
        INTS(&lists->position[slot][q]) = (int32_t)(leaf * LEAF + slot) + (Ints){0};
    for (int i = 0; i < lists->k + SPARE; i++)
        INTS(&lists->best[i][q]) = NO_KEY + (Ints){0};
    for (int slot = 0; slot < LEAF; slot += BATCH) {
        Floats sum[BATCH] = {0};
        for (int64_t c = 0; c < d; c++)
            for (int j = 0; j < BATCH; j++)
                sum[j] = add_square(sum[j], FLOATS(queries + c * GROUP) - points[c * GROUP + slot + j]);
        Ints keys[BATCH];
        for (int j = 0; j < BATCH; j++)
            keys[j] = ((Ints)sum[j] & -SLOTS) | (slot + j) | ((own == slot + j) & NO_KEY);
        insert_keys(lists, q, keys);
    }
    lower_limits(lists, q);
}

static void start_group(SlKdGroup *group, int64_t first, uint64_t wanted) {
    const SlKdLayout *tree = group->tree;
    group->first = first, group->wanted = wanted, group->work = 0;
    const int skipped = __builtin_ctzll(wanted);
    group->x = tree->x + (first + skipped) * tree->dimension, group->limit = NULL;
    for (int q = 0; q < GROUP; q++) {
        group->row[q] = q - skipped;
        group->lists.limit[q] = wanted >> q & 1 ? FLT_MAX : -1;
        group->lists.used[q] = group->lists.merged[q] = LEAF;
    }
    for (int64_t q = 0; q < GROUP; q += LEAF) {
        const int64_t leaf = (first + (first + q < tree->count ? q : 0)) / LEAF;
        for (int64_t c = 0; c < tree->dimension; c++)
            memcpy(group->queries + c * GROUP + q, sl_kd_leaf(tree, leaf) + c * LEAF, LEAF * sizeof(float));
        for (int64_t v = 0; v < LEAF_VECTORS; v++)
            start_lists(group, q + v * LANES, leaf);
    }
}

/* Visits the other children of each ancestor, those that were split off last first. */
static int64_t walk_outward(SlKdGroup *group) {
    const SlKdLayout *tree = group->tree;
    const int64_t leaf = group->first / LEAF;
    for (int level = 0; level < tree->top; level++) {
        const int64_t own = leaf >> level * FAN_BITS;
        const float *fan = sl_kd_fan(tree, level + 1, own / FAN);
        uint32_t near = 0;
        for (int64_t i = leaf; i < leaf + GROUP / LEAF && i < tree->nodes[0]; i++)
            near |= near_leaf(group, fan, i);
        for (int64_t turn = level > 0; turn < FAN; turn++) {
            const int64_t node = own ^ turn;
            uint64_t active = near >> node % FAN & 1 ? test_box(group, fan + node % FAN) : 0;
            if (level == 0 && turn < GROUP / LEAF)
                active &= ~((uint64_t)UINT32_MAX << turn * LEAF);
            if (active && level > 0)
                visit(group, level, node, active);
            else if (active)
                scan_leaf(group, node, active);
        }
        file_scans(group, BATCH);
    }
    return group->work;
}

/* A point so far out that its floats were clamped is given up at once. */
static void walk_from(SlKdGroup *group, const double *x, const double *limit, const int64_t *rows,
                      int count) {
    const SlKdLayout *tree = group->tree;
    const int64_t d = tree->dimension;
    Lists *lists = &group->lists;
    uint64_t active = 0;
    group->x = x, group->limit = limit, group->wanted = sl_kd_group_bits(0, count);
    for (int q = 0; q < GROUP; q++)
        lists->limit[q] = -1, lists->blur[q] = 0, lists->used[q] = lists->merged[q] = 0;
    for (int i = 0; i < lists->k + SPARE; i++)
        for (int q = 0; q < GROUP; q += LANES)
            INTS(&lists->best[i][q]) = NO_KEY + (Ints){0};
    for (int q = 0; q < count; q++) {
        const int64_t row = group->row[q] = rows[q];
        float norm = 0;
        for (int c = 0; c < d; c++) {
            const float rounded = sl_kd_to_float(tree->frame, c, x[row * d + c]);
            group->queries[c * GROUP + q] = rounded, norm += rounded * rounded;
        }
        if (norm >= 0x1p100F)
            continue;
        lists->blur[q] = sl_kd_blur(tree, sqrtf(norm));
        lists->limit[q] = sl_kd_float_limit(tree, limit[row], lists->blur[q]);
        active |= UINT64_C(1) << q;
    }
    visit(group, tree->top, 0, active);
}

INLINE uint64_t settle_all_in(const SlKdGroup *group, int d, int64_t *position, double *squared) {
    uint64_t unsettled = 0;
    for (uint64_t rest = group->wanted; rest; rest &= rest - 1) {
        const int64_t q = __builtin_ctzll(rest), row = group->row[q], at = row * group->lists.k;
        if (d > 2)
            prefetch_list(&group->lists, group->tree->x, d, (q + 1) % GROUP);
        unsettled |=
            (uint64_t)!settle(&group->lists, group->tree, q, group->x + row * d,
                              group->limit ? group->limit[row] : INFINITY, d, position + at, squared + at)
            << q;
    }
    return unsettled;
}

static uint64_t finish_group(SlKdGroup *group, int64_t *position, double *squared) {
    file_scans(group, 1);
    BY_DIMENSION(settle_all_in, group, position, squared);
}

#define KERNEL(name)                                                                                         \
    {                                                                                                        \
        name, gaps, within, pairs, key_fans, keep_nearest, measure_scans, kth_at_most, list_within,          \
            new_group, start_group, walk_outward, walk_from, finish_group                                    \
    }

#endif
