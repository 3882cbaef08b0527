/* The search for the neighbours of a group of points.
 *
 * The group walks the tree together, from its own leaves outward, with a list of the queries that may still
 * find a neighbour in a node. So a node is fetched once and stays in registers for many queries, yet no query
 * pays for a leaf that only the others need. Each step is a long loop with no branch on a distance. */
#ifndef SL_GEOMETRY_EUCLID_KERNEL_GROUP_H
#define SL_GEOMETRY_EUCLID_KERNEL_GROUP_H

#include <stdlib.h>

#include "geometry/euclid/kernel_lists.h"

/* A scan measures one query against one leaf. Scans wait until there are SCANS, and then their hits are filed
 * in the lists. Up to HELD_DIMENSION, a leaf or a fan is copied to registers. */
enum { SCANS = 192, HELD_DIMENSION = 8, SETTLE_AHEAD = 8 };

struct SlKdGroup {
    _Alignas(64) float scan_squared[SCANS * LEAF];
    uint32_t scan_hits[SCANS];
    int32_t scan_query[SCANS], scan_first[SCANS]; /* the latter is the leaf's first position */
    int32_t hits[SCANS * LEAF + LANES];
    _Alignas(64) int32_t everyone[GROUP + LANES]; /* 0, 1, 2 and so on */
    int32_t visitors[FAN * GROUP + LANES];
    _Alignas(64) Lists lists;
    int64_t scans, work; /* `work` counts all scans since the start */
    const SlKdLayout *tree;
    int first, end; /* the queries that are wanted */
    /* Each query's row of the answer, of `x`, and of `limit` if there is one. */
    int64_t row[GROUP];
    const double *x, *limit;
    _Alignas(64) float queries[]; /* [coordinate][QUERY_STRIDE], and then the lists' items */
};

/* Lets the compiler unroll the loops over coordinates in low dimension. */
#define BY_DIMENSION(call, group, ...)                                                                       \
    switch ((group)->tree->dimension) {                                                                      \
    case 1:                                                                                                  \
        call(group, 1, __VA_ARGS__);                                                                         \
        break;                                                                                               \
    case 2:                                                                                                  \
        call(group, 2, __VA_ARGS__);                                                                         \
        break;                                                                                               \
    case 3:                                                                                                  \
        call(group, 3, __VA_ARGS__);                                                                         \
        break;                                                                                               \
    case 4:                                                                                                  \
        call(group, 4, __VA_ARGS__);                                                                         \
        break;                                                                                               \
    case 5:                                                                                                  \
        call(group, 5, __VA_ARGS__);                                                                         \
        break;                                                                                               \
    case 6:                                                                                                  \
        call(group, 6, __VA_ARGS__);                                                                         \
        break;                                                                                               \
    case 7:                                                                                                  \
        call(group, 7, __VA_ARGS__);                                                                         \
        break;                                                                                               \
    case 8:                                                                                                  \
        call(group, 8, __VA_ARGS__);                                                                         \
        break;                                                                                               \
    default:                                                                                                 \
        call(group, (int)sl_max((group)->tree->dimension, HELD_DIMENSION + 1), __VA_ARGS__);                 \
    }

static SlKdGroup *new_group(const SlKdLayout *tree, int k) {
    const int vectors = (k + SPARE + LANES - 1) / LANES;
    const size_t floats = (size_t)tree->dimension * QUERY_STRIDE, items = (size_t)vectors * 2 * LANES * GROUP;
    SlKdGroup *group = aligned_alloc(64, sizeof *group + floats * sizeof(float) + items * sizeof(int32_t));
    if (!group)
        return NULL;
    group->tree = tree, group->scans = 0;
    memset(group->scan_hits, 0, sizeof group->scan_hits);
    group->lists.k = k, group->lists.vectors = vectors;
    group->lists.items = (int32_t *)(group->queries + floats);
    /* The last factor covers the bits that start_lists replaces, and the rounding of limits. */
    group->lists.stretch = powf(sl_kd_stretch(tree), 4) * (1 + 0x1p-16F);
    for (int q = 0; q < SL_LENGTH(group->everyone); q++)
        group->everyone[q] = q;
    return group;
}

INLINE uint32_t bits_below_limit(const Floats *squared, int vectors, float limit) {
    uint32_t bits = 0;
    for (int v = 0; v < vectors; v++)
        bits |= below(squared[v], spread(limit)) << v * LANES;
    return bits;
}

/* Lists the hits of `count` scans as indices of `scan_squared`, and returns the end. A vector of scans gives
 * its first hits, then its second, and so on, so that neighbouring hits seldom wait for the same list. */
INLINE int32_t *list_hits(const int32_t *scans, const int32_t *hits, int64_t count, int32_t *end) {
    for (int64_t i = 0; i < count; i += LANES) {
        const Ints start = INTS(scans + i) * LEAF;
        Bits rest = (Bits)INTS(hits + i);
        for (uint32_t open; (open = sharing_bits((Ints)rest, -1)); rest &= rest - 1)
            end = append(start + lowest_bit(rest), open, end);
    }
    return end;
}

INLINE void file_hits(SlKdGroup *group, int64_t vectors, const int32_t *end) {
    int32_t *items = group->lists.items;
    for (const int32_t *next = group->hits; next < end; next++) {
        const uint32_t hit = (uint32_t)*next, scan = hit / LEAF;
        insert(items + (int64_t)group->scan_query[scan] * 2 * vectors * LANES, vectors,
               distance_key(group->scan_squared[hit]), group->scan_first[scan] + (int32_t)(hit % LEAF));
    }
}

static void file_scans(SlKdGroup *group) {
    Lists *lists = &group->lists;
    const int64_t count = group->scans;
    int32_t scans[SCANS + LANES], hits[SCANS + LANES];
    int64_t open = 0;
    for (int64_t scan = 0; scan < count; scan += LANES) {
        const Ints own = INTS(group->scan_hits + scan), numbers = INTS(group->everyone + scan);
        const uint32_t bits = sharing_bits(own, -1) & negative(numbers - (int32_t)count);
        pack(own, bits, hits + open);
        open = append(numbers, bits, scans + open) - scans;
    }
    INTS(scans + open) = INTS(hits + open) = (Ints){0};
    const int32_t *end = list_hits(scans, hits, open, group->hits);
    if (lists->vectors == 16 / LANES)
        file_hits(group, 16 / LANES, end);
    else
        file_hits(group, lists->vectors, end);
    for (int64_t i = 0; i < open; i++) {
        const int64_t q = group->scan_query[scans[i]];
        lists->limit[q] = limit_for(keys_of(lists, q), lists->k, lists->stretch, lists->margin[q]);
    }
    group->work += count, group->scans = 0;
}

/* A leaf's points take as much room as a fan's boxes. */
INLINE const float *hold(const float *floats, int d, Floats *held) {
    if (d > HELD_DIMENSION)
        return floats;
#pragma GCC unroll 64
    for (int64_t v = 0; v < (int64_t)d * LEAF_VECTORS; v++)
        held[v] = FLOATS(floats + v * LANES);
    return (const float *)held;
}

INLINE void prefetch_floats(const float *floats, int d) {
    for (int64_t i = 0; i < (int64_t)d * LEAF; i += 16)
        __builtin_prefetch(floats + i);
}

/* A leaf, and the queries that scan it. They end where those of the next stop begin. */
typedef struct {
    int32_t leaf;
    const int32_t *queries;
} Stop;

INLINE void scan_leaves_in(SlKdGroup *group, int d, const Stop *stops, int count) {
    for (int e = 0; e < count; e++) {
        if (e + 1 < count)
            prefetch_floats(group->tree->leaves + (int64_t)stops[e + 1].leaf * LEAF * d, d);
        for (const int32_t *next = stops[e].queries, *end = stops[e + 1].queries; next < end;) {
            Floats held[HELD_DIMENSION * LEAF_VECTORS];
            const int32_t first = stops[e].leaf * LEAF;
            const float *points = hold(group->tree->leaves + (int64_t)first * d, d, held);
            const int64_t last = sl_min(SCANS, group->scans + (end - next));
            for (int64_t scan = group->scans; scan < last; scan++) {
                const int32_t q = *next++;
                Floats sum[LEAF_VECTORS];
                measure_leaf(points, group->queries + q, QUERY_STRIDE, d, sum);
                group->scan_hits[scan] = bits_below_limit(sum, LEAF_VECTORS, group->lists.limit[q]);
                for (int64_t v = 0; v < LEAF_VECTORS; v++)
                    FLOATS(group->scan_squared + scan * LEAF + v * LANES) = sum[v];
                group->scan_query[scan] = q, group->scan_first[scan] = first;
            }
            if ((group->scans = last) == SCANS)
                file_scans(group);
        }
    }
}

static void scan_leaves(SlKdGroup *group, const Stop *stops, int count) {
    BY_DIMENSION(scan_leaves_in, group, stops, count);
}

INLINE uint32_t test_fan_in(const SlKdGroup *group, int d, const float *fan, const int32_t *active,
                            int64_t count, int32_t *children) {
    Floats held[HELD_DIMENSION * LEAF_VECTORS];
    uint32_t any = 0;
    fan = hold(fan, d, held);
    for (int64_t i = 0; i < count; i++) {
        Floats sum[FAN_VECTORS];
        measure_fan(fan, group->queries + active[i], QUERY_STRIDE, d, sum);
        const uint32_t bits = bits_below_limit(sum, FAN_VECTORS, group->lists.limit[active[i]]);
        children[i] = (int32_t)bits, any |= bits;
    }
    INTS(children + count) = (Ints){0};
    return any;
}

/* Gives each active query a bit for each child that it must visit, and returns their union. */
static uint32_t test_fan(const SlKdGroup *group, const float *fan, const int32_t *active, int64_t count,
                         int32_t *children) {
    BY_DIMENSION(return test_fan_in, group, fan, active, count, children);
}

INLINE int32_t *list_visitors(const int32_t *active, int64_t count, const int32_t *children, int child,
                              int32_t *end) {
    for (int64_t i = 0; i < count; i += LANES)
        end = append(INTS(active + i), sharing_bits(INTS(children + i), 1 << child), end);
    return end;
}

static void visit_twig(SlKdGroup *group, int64_t twig, const int32_t *active, int64_t count) {
    _Alignas(64) int32_t children[GROUP + LANES];
    Stop stops[FAN + 1] = {{0, group->visitors}};
    int32_t *end = group->visitors;
    int leaves = 0;
    uint32_t any = test_fan(group, sl_kd_fan(group->tree, 1, twig), active, count, children);
    if (any)
        prefetch_floats(sl_kd_leaf(group->tree, twig * FAN + __builtin_ctz(any)), group->tree->dimension);
    for (; any; any &= any - 1) {
        stops[leaves].leaf = (int32_t)twig * FAN + __builtin_ctz(any);
        stops[++leaves].queries = end = list_visitors(active, count, children, __builtin_ctz(any), end);
    }
    scan_leaves(group, stops, leaves);
}

/* Visits a node above the twigs. If the group lies in its child `own`, visits the others, those that were
 * split off last first. Otherwise `own` is -1. */
static void visit(SlKdGroup *group, int level, int64_t node, int own, const int32_t *active, int64_t count) {
    _Alignas(64) int32_t children[GROUP + LANES], visitors[GROUP + LANES];
    const uint32_t any = test_fan(group, sl_kd_fan(group->tree, level, node), active, count, children);
    int order[FAN], open = 0;
    for (int turn = own >= 0; turn < FAN; turn++) {
        order[open] = own >= 0 ? own ^ turn : turn;
        open += (int)(any >> order[open] & 1);
    }
    for (int i = 0; i < open; i++) {
        if (i + 1 < open)
            prefetch_floats(sl_kd_fan(group->tree, level - 1, node * FAN + order[i + 1]),
                            group->tree->dimension);
        const int64_t visiting = list_visitors(active, count, children, order[i], visitors) - visitors;
        if (level > 2)
            visit(group, level - 1, node * FAN + order[i], -1, visitors, visiting);
        else
            visit_twig(group, node * FAN + order[i], visitors, visiting);
    }
}

/* Lists the queries of the leaf's worth from q on that are within their limits of one box of a fan. */
INLINE int32_t *list_near_box(const SlKdGroup *group, int d, int64_t q, const float *box, int32_t *end) {
    Floats sum[LEAF_VECTORS] = {0};
    for (int64_t c = 0; c < d; c++) {
        const Floats low = spread(box[c * 2 * FAN]), high = spread(box[c * 2 * FAN + FAN]);
        for (int64_t v = 0; v < LEAF_VECTORS; v++) {
            const Floats at = FLOATS(group->queries + c * QUERY_STRIDE + q + v * LANES);
            sum[v] = add_square(sum[v], at - clamp(at, low, high));
        }
    }
    for (int64_t v = 0; v < LEAF_VECTORS; v++, q += LANES)
        end = append(INTS(group->everyone + q), below(sum[v], FLOATS(group->lists.limit + q)), end);
    return end;
}

/* Each leaf's queries take the leaves in an order of their own: the nearer in the tree, the sooner. */
INLINE void search_own_twig_in(SlKdGroup *group, int d, int64_t twig) {
    const SlKdLayout *tree = group->tree;
    const int first = group->first / LEAF, end = (group->end + LEAF - 1) / LEAF;
    for (int64_t leaf = first; leaf < end; leaf++)
        for (int64_t c = 0; c < d; c++)
            memcpy(group->queries + c * QUERY_STRIDE + leaf * LEAF,
                   sl_kd_leaf(tree, twig * FAN + leaf) + c * LEAF, LEAF * sizeof(float));
    for (int64_t q = (int64_t)first * LEAF; q < (int64_t)end * LEAF; q += LANES) {
        Floats norm = {0};
        for (int64_t c = 0; c < d; c++)
            norm = add_square(norm, FLOATS(group->queries + c * QUERY_STRIDE + q));
        for (int i = 0; i < LANES; i++)
            norm[i] = sl_kd_blur(tree, sqrtf(norm[i]));
        FLOATS(group->lists.blur + q) = norm;
        start_lists(&group->lists, group->queries, d, q, (int32_t)(twig * GROUP + q / LEAF * LEAF));
        const Ints numbers = INTS(group->everyone + q);
        INTS(group->lists.limit + q) &= (numbers >= group->first) & (numbers < group->end);
    }
    for (int turn = 1; turn < FAN; turn++) {
        Stop stops[FAN + 1] = {{0, group->visitors}};
        int32_t *listed = group->visitors;
        int count = 0;
        for (int leaf = first; leaf < end; leaf++) {
            listed = list_near_box(group, d, (int64_t)leaf * LEAF, sl_kd_fan(tree, 1, twig) + (leaf ^ turn),
                                   listed);
            stops[count].leaf = (int32_t)twig * FAN + (leaf ^ turn);
            stops[count + 1].queries = listed;
            count += listed > stops[count].queries;
        }
        scan_leaves(group, stops, count);
        file_scans(group);
    }
}

static void search_own_twig(SlKdGroup *group, int64_t twig) {
    BY_DIMENSION(search_own_twig_in, group, twig);
}

static int64_t walk_outward(SlKdGroup *group, int64_t first, int count) {
    const SlKdLayout *tree = group->tree;
    group->first = (int)(first % GROUP), group->end = group->first + count, group->work = count;
    group->x = tree->x + first * tree->dimension, group->limit = NULL;
    for (int i = 0; i < count; i++)
        group->row[group->first + i] = i;
    int64_t own = first / GROUP;
    search_own_twig(group, own);
    for (int level = 2; level <= tree->top; level++, own /= FAN) {
        visit(group, level, own / FAN, (int)(own % FAN), group->everyone + group->first, count);
        file_scans(group);
    }
    return group->work;
}

/* A point so far out that its floats were clamped gets a list of ties, which leaves it unsettled. */
static void walk_from(SlKdGroup *group, const double *x, const double *limit, const int64_t *rows,
                      int count) {
    const SlKdLayout *tree = group->tree;
    const int64_t d = tree->dimension;
    Lists *lists = &group->lists;
    group->x = x, group->limit = limit, group->first = 0, group->end = count, group->work = 0;
    float norm[GROUP];
    double reach[GROUP];
    for (int q = 0; q < count; q++)
        group->row[q] = rows[q], reach[q] = limit[rows[q]], norm[q] = 0;
    for (int64_t c = 0; c < d; c++) {
        double column[GROUP];
        float *rounded = group->queries + c * QUERY_STRIDE;
        for (int q = 0; q < count; q++)
            column[q] = x[rows[q] * d + c];
        for (int q = 0; q < count; q++) {
            rounded[q] = sl_kd_to_float(tree->frame, (int)c, column[q]);
            norm[q] += rounded[q] * rounded[q];
        }
    }
    for (int q = 0; q < count; q++)
        lists->blur[q] = sl_kd_blur(tree, sqrtf(norm[q]));
    for (int q = 0; q < count; q++)
        lists->limit[q] = sl_kd_float_limit(tree, reach[q] > 0 ? reach[q] : 0, lists->blur[q]);
    for (int q = 0; q < count; q++) {
        start_list(lists, q, lists->limit[q]);
        if (norm[q] >= 0x1p100F) {
            memset(keys_of(lists, q), 0, (size_t)lists->vectors * 2 * sizeof(Ints));
            lists->limit[q] = 0;
        }
    }
    if (tree->top > 1)
        visit(group, tree->top, 0, -1, group->everyone, count);
    else
        visit_twig(group, 0, group->everyone, count);
    file_scans(group);
}

INLINE int settle_all_in(const SlKdGroup *group, int d, int64_t *position, double *squared,
                         int64_t *unsettled) {
    int count = 0;
    for (int64_t q = group->first; q < group->end; q++) {
        const int64_t row = group->row[q], at = row * group->lists.k;
        if (d > 2 && q + SETTLE_AHEAD < group->end)
            prefetch_list(&group->lists, group->tree->x, d, q + SETTLE_AHEAD);
        if (!settle(&group->lists, group->tree, q, group->x + row * d,
                    group->limit ? group->limit[row] : INFINITY, d, position + at, squared + at))
            unsettled[count++] = row;
    }
    return count;
}

static int finish_group(SlKdGroup *group, int64_t *position, double *squared, int64_t *unsettled) {
    BY_DIMENSION(return settle_all_in, group, position, squared, unsettled);
}

static int64_t shortlist(const SlKdGroup *group, int32_t *position, int32_t *query) {
    const Lists *lists = &group->lists;
    const int k = lists->k;
    int32_t *end = position;
    bool in_doubt = false;
    for (int32_t q = group->first; q < group->end; q++) {
        const int32_t *keys = keys_of(lists, q), *found = keys + (int64_t)lists->vectors * LANES;
        in_doubt |= (found[k] >= 0) &
                    (key_distance(keys[k]) <= key_distance(keys[k - 1]) * lists->stretch + lists->margin[q]);
        for (int i = 0; i < k; i += LANES) {
            INTS(query + (end - position)) = q + (Ints){0};
            end = append(INTS(found + i), negative(~INTS(found + i) & (lane_numbers() + i - k)), end);
        }
    }
    return in_doubt ? -1 : end - position;
}

#endif
