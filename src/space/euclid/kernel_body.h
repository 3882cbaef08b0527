/* The search for the neighbours of a group of points, for any number of LANES.
 *
 * The group walks the tree together, from its own leaves outward, with a bit for each query that still has
 * business in a node. So a node is fetched once and a branch is taken once for many queries, yet no query
 * pays for a leaf that only the others need. */
#ifndef SL_SPACE_EUCLID_KERNEL_BODY_H
#define SL_SPACE_EUCLID_KERNEL_BODY_H

#include <stdlib.h>

#include "space/euclid/kernel_distances.h"
#include "space/euclid/kernel_lists.h"

/* Scans that found something are filed once there are FILE_AT, and merged once a query has MERGE_AT keys. */
enum { FILE_AT = 24, MERGE_AT = 7, MAX_SCANS = FILE_AT + GROUP };

struct SlKdGroup {
    Lists lists;
    /* The scans of a leaf by a query that found something. */
    float scan_squared[MAX_SCANS][LEAF];
    int64_t scan_source[MAX_SCANS]; /* leaf * GROUP + query */
    uint32_t scan_hits[MAX_SCANS];
    int64_t scans;
    uint16_t set_bits[256][8]; /* where each byte has its ones */
    uint8_t bit_count[256];
    const SlKdLayout *tree;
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
    memset(group->set_bits, 0, sizeof group->set_bits);
    for (int byte = 0; byte < 256; byte++) {
        uint8_t count = 0;
        for (unsigned rest = (unsigned)byte; rest; rest &= rest - 1)
            group->set_bits[byte][count++] = (uint16_t)__builtin_ctz(rest);
        group->bit_count[byte] = count;
    }
    return group;
}

/* Hands the scans' hits to the lists. Listing them all first saves a mispredicted loop for each scan. */
static void file_scans(SlKdGroup *group, int merge_at) {
    typedef uint16_t Eight __attribute__((vector_size(16), may_alias, aligned(2)));
    uint16_t hits[MAX_SCANS * LEAF];
    int64_t count = 0;
    Eight base = {0};
    for (int64_t scan = 0; scan < group->scans; scan++)
        for (int shift = 0; shift < LEAF; shift += 8, base += 8) {
            const uint32_t byte = group->scan_hits[scan] >> shift & 255;
            *(Eight *)(hits + count) = *(Eight *)group->set_bits[byte] + base;
            count += group->bit_count[byte];
        }
    for (int64_t i = 0; i < count; i++) {
        const uint64_t hit = hits[i], source = (uint64_t)group->scan_source[hit / LEAF];
        int32_t bits;
        memcpy(&bits, (const char *)group->scan_squared + hit * sizeof bits, sizeof bits);
        add_candidate(&group->lists, (int64_t)(source % GROUP), bits,
                      (int64_t)(source / GROUP * LEAF + hit % LEAF));
    }
    group->scans = 0;
    merge_waiting(&group->lists, merge_at);
}

INLINE int64_t scan_leaf_in(SlKdGroup *group, int d, int64_t leaf, uint64_t active) {
    const float *points = sl_kd_leaf(group->tree, leaf);
    int64_t scans = group->scans;
    for (; active; active &= active - 1) {
        const int64_t q = __builtin_ctzll(active);
        Floats sum[LEAF_VECTORS];
        measure_leaf(points, group->queries + q, GROUP, d, sum);
        const uint32_t hits = bits_within(sum, LEAF_VECTORS, group->lists.limit[q]);
        for (int64_t v = 0; v < LEAF_VECTORS; v++)
            FLOATS(group->scan_squared[scans] + v * LANES) = sum[v];
        group->scan_hits[scans] = hits, group->scan_source[scans] = leaf * GROUP + q;
        scans += hits != 0;
    }
    return group->scans = scans;
}

/* Returns how many scans wait to be filed. */
static int64_t scan_leaf(SlKdGroup *group, int64_t leaf,
                         uint64_t active){BY_DIMENSION(scan_leaf_in, group, leaf, active)}

INLINE uint32_t
    test_fan_in(const SlKdGroup *group, int d, const float *fan, uint64_t active, int32_t *children) {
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
    BY_DIMENSION(test_fan_in, group, fan, active, children)
}

static void visit(SlKdGroup *group, int level, int64_t node, uint64_t active) {
    if (level == 0) {
        if (scan_leaf(group, node, active) >= FILE_AT)
            file_scans(group, MERGE_AT);
        return;
    }
    _Alignas(64) int32_t children[GROUP] = {0};
    uint32_t any = test_fan(group, sl_kd_fan(group->tree, level, node), active, children);
    for (; any; any &= any - 1) {
        const int child = __builtin_ctz(any);
        uint64_t visitors = 0;
        for (int q = 0; q < GROUP; q += LANES)
            visitors |= (uint64_t)negative(-(INTS(children + q) & 1 << child)) << q;
        visit(group, level - 1, node * FAN + child, visitors);
    }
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
        for (int slot = 0; slot < LEAF; slot++)
            lists->place[q + i][slot] = leaf * LEAF + slot;
    }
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
    for (int q = 0; q < GROUP; q++) {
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
static void walk_outward(SlKdGroup *group, int64_t first) {
    const SlKdLayout *tree = group->tree;
    const int64_t leaf = first / LEAF;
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
            if (active)
                visit(group, level, node, active);
        }
        file_scans(group, level + 1 < tree->top ? BATCH : 1);
    }
}

INLINE uint64_t settle_all_in(const SlKdGroup *group, int d, int64_t first, uint64_t wanted, int skipped,
                              int64_t *place, double *squared) {
    uint64_t unsettled = 0;
    for (; wanted; wanted &= wanted - 1) {
        const int64_t q = __builtin_ctzll(wanted), at = (q - skipped) * group->lists.k;
        unsettled |= (uint64_t)!settle(&group->lists, group->tree, first + q, d, place + at, squared + at)
                     << q;
    }
    return unsettled;
}

static uint64_t neighbours(SlKdGroup *group, int64_t first, uint64_t wanted, int skipped, int64_t *place,
                           double *squared) {
    start_group(group, first, wanted);
    walk_outward(group, first);
    BY_DIMENSION(settle_all_in, group, first, wanted, skipped, place, squared)
}

#define KERNEL(name)                                                                                         \
    { name, gaps, within, new_group, neighbours }

#endif
