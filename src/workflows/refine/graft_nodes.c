#include <math.h>

#include "tree/induction.h"
#include "workflows/refine/graft.h"

/* Each build's leaves have a run of `listed`: their positions in `minima`, or -1
 * if they are dropped. */
typedef struct {
    SlBuild *main_build;
    SlLocalBuilds *locals;
    SlNodeList minima, passes;
    int32_t *listed;
} Graft;

static const SlBuild *part_build(const Graft *graft, int part) {
    return sl_part_build(graft->main_build, graft->locals, part);
}

static int32_t *part_listed(const Graft *graft, int part) {
    int32_t *listed = graft->listed;
    for (int before = 0; before < part; before++)
        listed += part_build(graft, before)->tree->leaf_count;
    return listed;
}

/* The part whose leaves stand in for this node, or 0 if it stays. */
static int replacement(const Graft *graft, int part, int32_t node) {
    if (part > 0)
        return sl_hangs_from(part_build(graft, part)->tree, node, graft->locals->items[part - 1].root) ? 0
                                                                                                       : part;
    for (int s = 0; s < graft->locals->count; s++)
        if (sl_hangs_from(graft->main_build->tree, node, graft->locals->items[s].branch))
            return s + 1;
    return 0;
}

/* The position in `minima` of the local build's leaf that is nearest to `x`. */
static int32_t nearest_listed(const Graft *graft, int part, const double *x) {
    const SublevelTree *tree = part_build(graft, part)->tree;
    const int32_t *listed = part_listed(graft, part);
    int32_t nearest = -1;
    double least = INFINITY;
    for (int32_t leaf = 0; leaf < tree->leaf_count; leaf++) {
        const double distance =
            sl_distance_between(graft->locals->items->region.surface, sl_node_x(tree, leaf), x);
        if (listed[leaf] >= 0 && (nearest < 0 || distance < least)) {
            least = distance;
            nearest = listed[leaf];
        }
    }
    return nearest;
}

/* The position in `minima` of a part's leaf or, if that is dropped, of the stand-in nearest to `x`. */
static int32_t listed_near(const Graft *graft, int part, int32_t leaf, const double *x) {
    const int32_t listed = part_listed(graft, part)[leaf];
    return listed >= 0 ? listed : nearest_listed(graft, replacement(graft, part, leaf), x);
}

static void list_minima(Graft *graft, int part) {
    const SublevelTree *tree = part_build(graft, part)->tree;
    int32_t *listed = part_listed(graft, part);
    for (int32_t leaf = 0; leaf < tree->leaf_count; leaf++) {
        listed[leaf] = replacement(graft, part, leaf) ? -1 : (int32_t)graft->minima.count;
        if (listed[leaf] >= 0)
            sl_node_list_add(&graft->minima, tree->nodes[leaf], sl_node_x(tree, leaf));
    }
}

static void add_pass(Graft *graft, int part, int32_t barrier, int32_t leaf_a, int32_t leaf_b) {
    const SublevelTree *tree = part_build(graft, part)->tree;
    SlNode node = tree->nodes[barrier];
    node.sides[0] = listed_near(graft, part, leaf_a, sl_node_x(tree, leaf_a));
    node.sides[1] = listed_near(graft, part, leaf_b, sl_node_x(tree, leaf_b));
    sl_node_list_add(&graft->passes, node, sl_node_x(tree, barrier));
}

/* A barrier's own sides come first, so that it keeps them; its children's lowest leaves join the rest. */
static void list_passes(Graft *graft, int part) {
    const SublevelTree *tree = part_build(graft, part)->tree;
    int32_t *lowest = sl_alloc(tree->node_count, sizeof *lowest);
    graft->passes.failed |= !lowest;
    if (lowest)
        sl_tree_lowest_leaves(tree, lowest);
    for (int32_t node = tree->leaf_count; lowest && node < tree->node_count; node++)
        if (!replacement(graft, part, node) && tree->nodes[node].sides[0] != SL_NO_NODE)
            add_pass(graft, part, node, tree->nodes[node].sides[0], tree->nodes[node].sides[1]);
    for (int32_t node = 0; lowest && node < tree->node_count; node++) {
        const int32_t parent = tree->nodes[node].parent;
        if (parent != SL_NO_NODE && !replacement(graft, part, parent))
            add_pass(graft, part, parent, lowest[node], lowest[parent]);
    }
    free(lowest);
}

/* An old point in a region joins the local branch whatever its leaf was, since a method may have failed to
 * place the sparse points of a thin branch. */
static void relabel(const Graft *graft, int part, const int32_t *leaf_of) {
    const SlBuild *build = part_build(graft, part);
    for (int64_t i = 0; i < build->rings.count; i++) {
        const double *x = build->rings.x + i * build->rings.dimension;
        int32_t listed = listed_near(graft, part, build->leaf[i], x);
        for (int s = 0; part == 0 && s < graft->locals->count; s++)
            if (sl_region_holds(&graft->locals->items[s].region, x, build->rings.energy[i]))
                listed = nearest_listed(graft, s + 1, x);
        build->leaf[i] = leaf_of[listed];
    }
}

SublevelStatus sl_graft_nodes(Sublevel *context, SlLocalBuilds *locals, SlBuild *build) {
    SublevelStatus status;
    const int d = build->tree->dimension;
    Graft graft = {build, locals, .minima.dimension = d, .passes.dimension = d};
    SublevelTree grafted = {.dimension = d};
    int32_t *leaf_of = NULL;
    int64_t leaves = 0;
    for (int part = 0; part <= locals->count; part++)
        leaves += part_build(&graft, part)->tree->leaf_count;
    graft.listed = sl_alloc(leaves, sizeof *graft.listed);
    SL_TRY(sl_agree_allocated(context, graft.listed));
    for (int part = 0; part <= locals->count; part++)
        list_minima(&graft, part);
    for (int part = 0; part <= locals->count; part++)
        list_passes(&graft, part);
    SL_TRY(sl_tree_induct(context, &graft.minima, &graft.passes, &grafted, &leaf_of));
    for (int part = 0; part <= locals->count; part++)
        relabel(&graft, part, leaf_of);
    SublevelTree *tree = build->tree;
    free(tree->nodes);
    free(tree->x);
    tree->nodes = grafted.nodes;
    tree->x = grafted.x;
    tree->node_count = grafted.node_count;
    tree->leaf_count = grafted.leaf_count;
done:
    sl_node_list_free(&graft.minima);
    sl_node_list_free(&graft.passes);
    free(graft.listed);
    free(leaf_of);
    return status;
}
