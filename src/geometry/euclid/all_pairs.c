/* Each pair of leaves is measured once, for both its sides, near pairs first. Floats give |a - b|^2 as
 * |a|^2 + |b|^2 - 2 a.b, which takes half the operations but cancels, so the squared lengths are understated
 * by more than all rounding could add. */
#include "geometry/euclid/all_pairs.h"

typedef struct {
    const SlKdLayout *tree;
    const SlKdKernel *kernel;
    int k;
    int64_t *position;
    double *squared;
    float *half_norm, *half_limit, *blur; /* [position], to the end of the last leaf */
    double *reach;                        /* [node number]: bounds the k-th distance of all its points */
} Pairs;

static float understatement(const SlKdLayout *tree) {
    return (float)(tree->dimension + 8) * 0x1p-22F;
}

static float squared_length(const SlKdLayout *tree, int64_t position) {
    const float *point = sl_kd_leaf(tree, position / LEAF) + position % LEAF;
    float sum = 0;
    for (int64_t c = 0; c < tree->dimension; c++)
        sum += point[c * LEAF] * point[c * LEAF];
    return sum;
}

/* Both factors were measured, in leaf scans: 0.35 for each pair of leaves, and 3 for each entry of a list. */
double sl_kd_all_pairs_cost(const SlKdLayout *tree, int64_t leaf, int k, const double *squared) {
    double reach = 0;
    for (int64_t i = 0; i < LEAF; i++)
        reach = fmax(reach, squared[i * k + k - 1]);
    const double scale = tree->frame->scale;
    if (!(reach * scale * scale > 256 * understatement(tree) * squared_length(tree, leaf * LEAF)))
        return INFINITY;
    const double *box = sl_kd_box(tree, 0, leaf);
    int64_t near = 0;
    for (int64_t other = 0; other < tree->nodes[0]; other++)
        near +=
            sl_kd_box_gap(box, box + tree->dimension, sl_kd_box(tree, 0, other), tree->dimension) <= reach;
    return 0.35 * (double)near + 3 * k;
}

/* A list's unused entries are infinitely far, with position -1. */
static void offer(const Pairs *pairs, int64_t own, int64_t other, double distance) {
    int64_t *position = pairs->position + own * pairs->k;
    double *squared = pairs->squared + own * pairs->k;
    int at = pairs->k;
    while (at > 0 && (position[at - 1] < 0 ||
                      sl_kd_before(pairs->tree, distance, other, squared[at - 1], position[at - 1])))
        if (--at < pairs->k - 1)
            squared[at + 1] = squared[at], position[at + 1] = position[at];
    if (at == pairs->k)
        return;
    squared[at] = distance, position[at] = other;
    pairs->half_limit[own] = sl_kd_float_limit(pairs->tree, squared[pairs->k - 1], pairs->blur[own]) / 2;
}

static void update_reach(const Pairs *pairs, int level, int64_t node) {
    const SlKdLayout *tree = pairs->tree;
    double reach = 0;
    for (int64_t i = 0; i < sl_kd_width(tree, level, node); i++) {
        const double own = level ? pairs->reach[tree->start[level - 1] + node * FAN + i]
                                 : pairs->squared[(node * LEAF + i + 1) * pairs->k - 1];
        reach = own > reach ? own : reach;
    }
    pairs->reach[tree->start[level] + node] = reach;
}

static SlKdPairSide side_of(const Pairs *pairs, int64_t leaf) {
    return (SlKdPairSide){sl_kd_leaf(pairs->tree, leaf), pairs->half_norm + leaf * LEAF,
                          pairs->half_limit + leaf * LEAF};
}

static void pair_leaves(const Pairs *pairs, int64_t a, int64_t b) {
    const SlKdLayout *tree = pairs->tree;
    const SlKdPairSide sides[2] = {side_of(pairs, a), side_of(pairs, b)};
    const int d = tree->dimension;
    uint32_t hits[LEAF], rows = 0;
    pairs->kernel->pairs(&sides[0], &sides[1], d, hits);
    for (int i = 0; i < LEAF; i++)
        rows |= (uint32_t)(hits[i] != 0) << i;
    for (; rows; rows &= rows - 1) {
        const int i = __builtin_ctz(rows);
        for (uint32_t rest = a == b ? hits[i] & ((1U << i) - 1) : hits[i]; rest; rest &= rest - 1) {
            const int64_t p = a * LEAF + i, q = b * LEAF + __builtin_ctz(rest);
            const double distance = sl_squared_distance(tree->x + p * d, tree->x + q * d, d);
            offer(pairs, p, q, distance);
            offer(pairs, q, p, distance);
        }
    }
}

/* Two nodes of one level, or one node with itself. */
static void pair_nodes(const Pairs *pairs, int level, int64_t a, int64_t b) {
    const SlKdLayout *tree = pairs->tree;
    const double *box = sl_kd_box(tree, level, a), *reach = pairs->reach + tree->start[level];
    const double gap = sl_kd_box_gap(box, box + tree->dimension, sl_kd_box(tree, level, b), tree->dimension);
    if (gap > reach[a] && gap > reach[b])
        return;
    if (level == 0) {
        pair_leaves(pairs, a, b);
        return;
    }
    const int64_t a_width = sl_kd_width(tree, level, a), b_width = sl_kd_width(tree, level, b);
    for (int64_t turn = 0; turn < FAN; turn++)
        for (int64_t i = 0; i < a_width; i++)
            if ((i ^ turn) < b_width && (a != b || i <= (i ^ turn)))
                pair_nodes(pairs, level - 1, a * FAN + i, b * FAN + (i ^ turn));
    for (int64_t i = 0; level == 1 && a == b && i < a_width; i++)
        update_reach(pairs, 0, a * FAN + i);
    update_reach(pairs, level, a);
    update_reach(pairs, level, b);
}

bool sl_kd_all_pairs(const SlKdLayout *tree, int k, int64_t *position, double *squared) {
    const int64_t padded = tree->nodes[0] * LEAF, numbers = tree->start[tree->top] + 1;
    float *floats = sl_alloc(3 * padded, sizeof *floats);
    double *reach = sl_alloc(numbers, sizeof *reach);
    const bool ok = floats && reach;
    if (ok) {
        const Pairs pairs = {
            tree, sl_kd_kernel(), k, position, squared, floats, floats + padded, floats + 2 * padded, reach};
        for (int64_t i = 0; i < padded; i++) {
            const float length = squared_length(tree, i);
            pairs.half_norm[i] = length * (1 - understatement(tree)) / 2;
            pairs.half_limit[i] = i < tree->count ? FLT_MAX : 0;
            pairs.blur[i] = sl_kd_blur(tree, sqrtf(length));
        }
        for (int64_t i = 0; i < tree->count * k; i++)
            position[i] = -1, squared[i] = INFINITY;
        for (int64_t i = 0; i < numbers; i++)
            reach[i] = INFINITY;
        pair_nodes(&pairs, tree->top, 0, 0);
    }
    free(floats);
    free(reach);
    return ok;
}
