#include "geometry/metric/index.h"

#include <math.h>

#include "base/memory.h"
#include "base/numerics.h"
#include "base/sort.h"

static int64_t block_rows(const SlSpace *space, int64_t points) {
    return space->blocks ? (points + SL_BLOCK - 1) / SL_BLOCK * (space->dimension + SL_EXTRA_BLOCK_ROWS) : 0;
}

static void pack(const SlSpace *space, const double *x, int64_t count, SlBlockRow *blocks) {
    for (int64_t first = 0; space->blocks && first < count; first += SL_BLOCK)
        space->blocks->pack(space, x + first * space->dimension, (int)sl_min(SL_BLOCK, count - first),
                            blocks + block_rows(space, first));
}

void sl_measure_block(const SlSpace *space, const double *from, const double *x, const SlBlockRow *blocks,
                      int64_t first, int64_t count, double limit, double *distances) {
    int32_t whole[SL_BLOCK];
    if (space->blocks)
        space->blocks->measure(space, from, blocks + block_rows(space, first), limit, whole);
    for (int64_t i = 0; i < sl_min(SL_BLOCK, count - first); i++)
        distances[i] =
            space->blocks ? whole[i] : space->distance(space, from, x + (first + i) * space->dimension);
}

/* Pivots far from each other bound distances best; some typical points among them bound those of the bulk. */
static int64_t next_pivot(const double *gap, int64_t count, int pivot) {
    if (pivot % 2 == 0)
        return (int64_t)(sl_hashed_uniform(0, pivot) * (double)count);
    int64_t farthest = 0;
    for (int64_t i = 1; i < count; i++)
        farthest = gap[i] > gap[farthest] ? i : farthest;
    return farthest;
}

/* No two points are farther apart than twice the farthest from the first pivot. */
static void choose_unit(SlMetricIndex *index, const double *distances) {
    double diameter = 0;
    for (int64_t i = 0; i < index->count; i++)
        diameter = fmax(diameter, 2 * distances[i]);
    const bool exact = index->space->discrete && diameter <= INT16_MAX;
    index->unit = exact || diameter == 0 ? 1 : diameter / INT16_MAX;
    index->slack = exact ? 0 : 2;
}

/* Fills `codes`, in the caller's order. */
static bool encode(SlMetricIndex *index, const double *x, SlCode *codes) {
    const SlSpace *space = index->space;
    const int64_t d = space->dimension, count = index->count;
    double *distances = sl_alloc(2 * count, sizeof *distances);
    if (!distances)
        return false;
    double *gap = distances + count; /* to the nearest pivot */
    pack(space, x, count, index->blocks);
    for (int p = 0; p < index->pivot_count; p++) {
        double *pivot = index->pivots + p * d;
        sl_copy(pivot, x + next_pivot(gap, count, p) * d, d, sizeof *x);
        for (int64_t i = 0; i < count; i += SL_BLOCK)
            sl_measure_block(space, pivot, x, index->blocks, i, count, INFINITY, distances + i);
        if (p == 0)
            choose_unit(index, distances);
        for (int64_t i = 0; i < count; i++) {
            codes[i].to[p] = sl_metric_code(index, distances[i]);
            gap[i] = p == 0 || distances[i] < gap[i] ? distances[i] : gap[i];
        }
    }
    pack(space, index->pivots, index->pivot_count, index->pivot_blocks);
    free(distances);
    return true;
}

/* Sets the node's box, and returns the pivot whose distances vary most in it. */
static int enclose(SlMetricNode *node, const SlCode *codes, const SlKeyed *order) {
    int64_t sum[SL_PIVOTS] = {0}, squares[SL_PIVOTS] = {0};
    node->low = node->high = codes[order[node->first].index];
    for (int64_t i = node->first; i < node->end; i++) {
        for (int p = 0; p < SL_PIVOTS; p++) {
            const int64_t value = codes[order[i].index].to[p];
            node->low.to[p] = (int16_t)sl_min(node->low.to[p], value);
            node->high.to[p] = (int16_t)sl_max(node->high.to[p], value);
            sum[p] += value;
            squares[p] += value * value;
        }
    }
    int widest = 0;
    double most = 0;
    for (int p = 0; p < SL_PIVOTS; p++) {
        double spread =
            (double)squares[p] - (double)sum[p] * (double)sum[p] / (double)(node->end - node->first);
        if (spread > most) {
            most = spread;
            widest = p;
        }
    }
    return widest;
}

static bool add_subtree(SlMetricIndex *index, const SlCode *codes, SlKeyed *order, int64_t first,
                        int64_t end) {
    SlMetricNode *node = &index->nodes[index->node_count++];
    *node = (SlMetricNode){.first = first, .end = end};
    const int pivot = enclose(node, codes, order);
    if (end - first <= SL_BLOCK)
        return true;
    for (int64_t i = first; i < end; i++)
        order[i].key = codes[order[i].index].to[pivot];
    const int64_t middle = first + (end - first + SL_BLOCK - 1) / SL_BLOCK / 2 * SL_BLOCK;
    if (!sl_sort_keyed(order + first, end - first) || !add_subtree(index, codes, order, first, middle))
        return false;
    node->upper_child = index->node_count;
    return add_subtree(index, codes, order, middle, end);
}

static bool build(SlMetricIndex *index, const double *x) {
    const int64_t d = index->space->dimension;
    SlCode *codes = sl_alloc(index->count, sizeof *codes);
    SlKeyed *order = sl_alloc(index->count, sizeof *order);
    for (int64_t i = 0; order && i < index->count; i++)
        order[i].index = i;
    const bool built =
        codes && order && encode(index, x, codes) && add_subtree(index, codes, order, 0, index->count);
    for (int64_t i = 0; built && i < index->count; i++) {
        index->id[i] = order[i].index;
        index->codes[i] = codes[order[i].index];
        sl_copy(index->x + i * d, x + order[i].index * d, d, sizeof *x);
    }
    if (built)
        pack(index->space, index->x, index->count, index->blocks);
    free(codes);
    free(order);
    return built;
}

SlMetricIndex *sl_metric_index_create(const SlSpace *space, const double *x, int64_t count) {
    SlMetricIndex *index = sl_alloc(1, sizeof *index);
    if (!index)
        return NULL;
    const size_t point_size = (size_t)space->dimension * sizeof *x;
    *index = (SlMetricIndex){.space = space,
                             .count = count,
                             .x = sl_alloc(count, point_size),
                             .id = sl_alloc(count, sizeof *index->id),
                             .codes = sl_alloc(count, sizeof *index->codes),
                             .pivot_count = (int)sl_min(SL_PIVOTS, 1 + count / 8),
                             .pivots = sl_alloc(SL_PIVOTS, point_size),
                             .blocks = sl_alloc(block_rows(space, count), sizeof(SlBlockRow)),
                             .pivot_blocks = sl_alloc(block_rows(space, SL_PIVOTS), sizeof(SlBlockRow)),
                             .nodes = sl_alloc(2 + 2 * count / SL_BLOCK, sizeof *index->nodes)};
    if (index->x && index->id && index->codes && index->pivots && index->blocks && index->pivot_blocks &&
        index->nodes && build(index, x))
        return index;
    sl_metric_index_destroy(index);
    return NULL;
}

void sl_metric_index_destroy(SlMetricIndex *index) {
    if (!index)
        return;
    free(index->x);
    free(index->id);
    free(index->codes);
    free(index->pivots);
    free(index->blocks);
    free(index->pivot_blocks);
    free(index->nodes);
    free(index);
}
