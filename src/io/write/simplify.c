/* Folding minima away. A minimum's valley is the subtree of which it is the lowest point; it is kept only if
 * the valley that it drains into is kept, so no kept barrier moves. The lowest minimum of each tree stays. */
#include "base/numerics.h"
#include "base/sort.h"
#include "io/write/view.h"

static const SlInterval unknown = {NAN, NAN};

static bool heads_valley(const SlView *view, int32_t node) {
    const int32_t parent = view->tree->nodes[node].parent;
    return parent == SL_NO_NODE || view->info[parent].lowest != view->info[node].lowest;
}

/* A valley holds no more mass than the one it drains into, and ties go to the lower minimum. */
static bool choose_minima(const SlView *view, double min_depth, int64_t top, bool *kept) {
    const SublevelTree *tree = view->tree;
    SlKeyed *order = sl_alloc(tree->leaf_count, sizeof *order);
    for (int32_t node = 0; order && node < tree->node_count; node++) {
        const SlNodeInfo *node_info = &view->info[node];
        if (heads_valley(view, node))
            order[node_info->lowest] = (SlKeyed){-fmax(node_info->basins, 0), node_info->lowest};
    }
    const bool sorted = order && sl_sort_keyed(order, tree->leaf_count);
    int64_t count = 0;
    for (int32_t i = 0; sorted && i < tree->leaf_count; i++) {
        const int32_t leaf = (int32_t)order[i].index;
        const double depth = sl_view_depth(view, leaf);
        kept[leaf] = isinf(depth) || (!(depth < min_depth) && (top < 0 || count < top));
        count += kept[leaf];
    }
    free(order);
    return sorted;
}

/* Keeps the barriers that still join two branches. `highest` gets the highest node kept at or below each. */
static void choose_barriers(const SlView *view, bool *kept, int32_t *highest) {
    for (int32_t node = 0; node < view->tree->node_count; node++) {
        int branches = 0;
        highest[node] = SL_NO_NODE;
        for (int32_t c = view->info[node].first_child; c != SL_NO_NODE; c = view->info[c].next_sibling)
            if (highest[c] != SL_NO_NODE) {
                highest[node] = highest[c];
                branches++;
            }
        if ((kept[node] = kept[node] || branches > 1))
            highest[node] = node;
    }
}

/* The minimum that a folded one spills into: the one across its valley's pass, if that is known and on the
 * lower side. A barrier with many branches knows just one of its passes. */
static int32_t spill_target(const SlView *view, int32_t leaf) {
    const int32_t merge = view->info[leaf].merge, lower_side = view->info[merge].first_child;
    const int32_t *sides = view->tree->nodes[merge].sides;
    int32_t valley = leaf;
    while (view->tree->nodes[valley].parent != merge)
        valley = view->tree->nodes[valley].parent;
    for (int side = 0; side < 2; side++)
        if (sl_is_under(view, sides[side], lower_side) && sl_is_under(view, sides[1 - side], valley))
            return sides[side];
    return view->info[merge].lowest;
}

/* Fills branch_of and basin_of. A subtree with nothing kept goes to the branch that it hangs from. */
static void map_nodes(SlView *view, const bool *kept, const int32_t *highest) {
    const SublevelTree *tree = view->tree;
    int32_t count = 0;
    for (int32_t node = 0; node < tree->node_count; node++)
        if (kept[node])
            view->branch_of[node] = count++;
    for (int32_t node = tree->node_count - 1; node >= 0; node--)
        view->branch_of[node] =
            view->branch_of[highest[node] != SL_NO_NODE ? highest[node] : tree->nodes[node].parent];
    for (int32_t leaf = 0; leaf < tree->leaf_count; leaf++) {
        int32_t target = leaf;
        while (!kept[target] && target >= leaf)
            target = spill_target(view, target);
        view->basin_of[leaf] = target < leaf ? view->basin_of[target] : view->branch_of[target];
    }
}

/* The node with its links renumbered. */
static SlNode relinked(const SlView *view, const bool *kept, int32_t id) {
    const SlNode *nodes = view->tree->nodes;
    SlNode node = nodes[id];
    for (; node.parent != SL_NO_NODE && !kept[node.parent]; node.parent = nodes[node.parent].parent)
        node.unseen_barrier = nodes[node.parent].unseen_barrier;
    if (node.parent != SL_NO_NODE)
        node.parent = view->branch_of[node.parent];
    for (int side = 0; side < 2; side++)
        if (node.sides[side] != SL_NO_NODE)
            node.sides[side] = view->basin_of[node.sides[side]];
    if (node.sides[0] == node.sides[1])
        node.sides[0] = node.sides[1] = SL_NO_NODE;
    return node;
}

/* A sum's interval does not follow from those of its terms: it is unknown until it is worked out anew. */
static void fold(SlView *view, int32_t id, SlNode *nodes) {
    const SlNode *folded = &view->tree->nodes[id];
    nodes[view->branch_of[id]].mass += folded->mass;
    nodes[view->branch_of[id]].mass_interval = unknown;
    if (id >= view->tree->leaf_count)
        return;
    SlNode *minimum = &nodes[view->basin_of[id]];
    minimum->basin_mass += folded->basin_mass;
    minimum->basin_mass_interval = unknown;
    minimum->log_evidence = sl_log_add(minimum->log_evidence, folded->log_evidence);
    view->info[view->basin_of[id]].folded++;
}

/* Takes over `nodes`, which has room for all. */
static void rebuild(SlView *view, const bool *kept, SlNode *nodes) {
    SublevelTree *tree = view->tree;
    int32_t node_count = 0, leaf_count = 0;
    for (int32_t id = 0; id < tree->node_count; id++) {
        if (!kept[id])
            continue;
        nodes[node_count] = relinked(view, kept, id);
        sl_copy(sl_node_x(tree, node_count), sl_node_x(tree, id), tree->dimension, sizeof(double));
        view->info[node_count++].id = id;
        leaf_count += id < tree->leaf_count;
    }
    for (int32_t id = 0; id < tree->node_count; id++)
        if (!kept[id])
            fold(view, id, nodes);
    tree->branch_of = view->branch_of;
    tree->basin_of = view->basin_of;
    free(tree->nodes);
    tree->nodes = nodes;
    tree->node_count = node_count;
    tree->leaf_count = leaf_count;
}

bool sl_view_simplify(SlView *view, double min_depth, int64_t top) {
    const int32_t count = view->tree->node_count;
    bool *kept = sl_alloc(count, sizeof *kept);
    int32_t *highest = sl_alloc(count, sizeof *highest);
    SlNode *nodes = sl_alloc(count, sizeof *nodes);
    const bool ready = kept && highest && nodes && choose_minima(view, min_depth, top, kept);
    if (ready) {
        choose_barriers(view, kept, highest);
        map_nodes(view, kept, highest);
        rebuild(view, kept, nodes);
    } else {
        free(nodes);
    }
    free(kept);
    free(highest);
    return ready;
}
