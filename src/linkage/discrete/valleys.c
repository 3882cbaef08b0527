#include "linkage/discrete/valleys.h"

#include <math.h>

/* Fills `by_depth`, deepest first, and for each leaf the lowest one beyond its barrier. */
static bool rank_leaves(const SublevelTree *tree, SlKeyed *by_depth, int32_t *drain) {
    int32_t *lowest = sl_alloc(tree->node_count, sizeof *lowest);
    if (!lowest)
        return false;
    sl_tree_lowest_leaves(tree, lowest);
    for (int32_t leaf = 0; leaf < tree->leaf_count; leaf++) {
        by_depth[leaf] = (SlKeyed){-INFINITY, leaf};
        drain[leaf] = 0;
    }
    for (int32_t node = 0; node < tree->node_count; node++) {
        const int32_t parent = tree->nodes[node].parent, leaf = lowest[node];
        if (parent == SL_NO_NODE || lowest[parent] == leaf)
            continue;
        by_depth[leaf].key = tree->nodes[leaf].energy - tree->nodes[parent].energy;
        drain[leaf] = lowest[parent];
    }
    free(lowest);
    return sl_sort_keyed(by_depth, tree->leaf_count);
}

bool sl_valleys_create(const SublevelTree *tree, const SlSpace *space, SlValleys *valleys) {
    const int32_t count = tree->leaf_count;
    SlKeyed *leaves = sl_alloc(count, sizeof *leaves);
    int32_t *floor_of = sl_alloc(count, sizeof *floor_of);
    *valleys = (SlValleys){.tree = tree, .space = space, .leaves = leaves};
    bool good = leaves && floor_of && rank_leaves(tree, leaves, floor_of);
    for (int v = 0; good && v < sl_min(count, SL_MOST_VALLEYS); v++)
        floor_of[leaves[v].index] = (int32_t)leaves[v].index;
    for (int32_t leaf = 0; good && leaf < count; leaf++) {
        floor_of[leaf] = floor_of[floor_of[leaf]];
        leaves[leaf] = (SlKeyed){floor_of[leaf], leaf};
    }
    good = good && sl_sort_keyed(leaves, count);
    for (int32_t i = 0; good && i < count; i++)
        if (floor_of[leaves[i].index] == leaves[i].index)
            valleys->start[valleys->count++] = i;
    valleys->start[valleys->count] = count;
    free(floor_of);
    return good;
}

static double distance_to(const SlValleys *valleys, int64_t place, const double *x) {
    return valleys->space->distance(valleys->space, x, sl_node_x(valleys->tree, (int32_t)valleys->leaves[place].index));
}

int32_t sl_nearest_leaf(const SlValleys *valleys, const double *x) {
    int valley = 0;
    double least = INFINITY;
    for (int v = 0; v < valleys->count; v++) {
        const double distance = distance_to(valleys, valleys->start[v], x);
        valley = distance < least ? v : valley;
        least = distance < least ? distance : least;
    }
    int64_t nearest = valleys->start[valley];
    for (int64_t place = nearest + 1; place < valleys->start[valley + 1]; place++) {
        const double distance = distance_to(valleys, place, x);
        nearest = distance < least ? place : nearest;
        least = distance < least ? distance : least;
    }
    return (int32_t)valleys->leaves[nearest].index;
}

void sl_valleys_free(SlValleys *valleys) {
    free(valleys->leaves);
}
