#include "tree/induction.h"

#include "base/collective.h"
#include "base/numerics.h"
#include "base/sort.h"

void sl_node_list_add(SlNodeList *list, SlNode node, const double *x) {
    const int d = list->dimension;
    list->failed = list->failed || !sl_reserve(&list->nodes, &list->capacity, list->count + 1, sizeof node) ||
                   !sl_reserve(&list->x, &list->x_capacity, (list->count + 1) * d, sizeof *x);
    if (list->failed)
        return;
    for (int c = 0; c < d; c++)
        list->x[list->count * d + c] = x ? x[c] : NAN;
    list->nodes[list->count++] = node;
}

void sl_node_list_free(SlNodeList *list) {
    free(list->nodes);
    free(list->x);
    *list = (SlNodeList){.dimension = list->dimension};
}

/* The list's positions by rising energy, or NULL if memory ran out. */
static SlKeyed *by_energy(const SlNodeList *list, const SlNodeList *minima) {
    SlKeyed *order = sl_alloc(list->count, sizeof *order);
    for (int64_t i = 0; order && i < list->count; i++) {
        const SlNode *node = &list->nodes[i];
        order[i] = (SlKeyed){node->energy, i};
        for (int side = 0; list != minima && side < 2; side++)
            order[i].key = fmax(order[i].key, minima->nodes[node->sides[side]].energy);
    }
    if (order && !sl_sort_keyed(order, list->count)) {
        free(order);
        return NULL;
    }
    return order;
}

/* Adds a barrier of two children to `built` for each pass that joins two trees. */
static void join_in_order(const SlNodeList *passes, const SlKeyed *order, const int32_t *leaf_of,
                          int64_t *top, SlNodeList *built) {
    for (int64_t p = 0; p < passes->count && !built->failed; p++) {
        SlNode barrier = passes->nodes[order[p].index];
        barrier.energy = order[p].key;
        barrier.parent = SL_NO_NODE;
        int64_t roots[2];
        for (int side = 0; side < 2; side++) {
            barrier.sides[side] = leaf_of[barrier.sides[side]];
            roots[side] = sl_find_set(top, barrier.sides[side]);
        }
        if (roots[0] == roots[1])
            continue;
        for (int side = 0; side < 2; side++) {
            top[roots[side]] = built->count;
            built->nodes[roots[side]].parent = (int32_t)built->count;
        }
        sl_node_list_add(built, barrier, passes->x + order[p].index * passes->dimension);
    }
}

/* Merges each barrier with its parent if they have the same energy. `new_id` is scratch, one for each
 * node. */
static void fold_equal_barriers(SlNodeList *built, int64_t leaf_count, int64_t *new_id) {
    const int d = built->dimension;
    SlNode *nodes = built->nodes;
    int64_t kept = 0;
    for (int64_t i = 0; i < built->count; i++) {
        int32_t parent = nodes[i].parent;
        bool folded = i >= leaf_count && parent != SL_NO_NODE && nodes[parent].energy == nodes[i].energy;
        new_id[i] = folded ? -1 : kept++;
    }
    for (int64_t i = built->count - 1; i >= 0; i--)
        if (nodes[i].parent != SL_NO_NODE && new_id[nodes[i].parent] < 0)
            nodes[i].parent = nodes[nodes[i].parent].parent;
    for (int64_t i = 0; i < built->count; i++) {
        if (new_id[i] < 0)
            continue;
        if (nodes[i].parent != SL_NO_NODE)
            nodes[i].parent = (int32_t)new_id[nodes[i].parent];
        nodes[new_id[i]] = nodes[i];
        sl_copy(built->x + new_id[i] * d, built->x + i * d, d, sizeof *built->x);
    }
    built->count = kept;
}

static bool induct(const SlNodeList *minima, const SlNodeList *passes, SlNodeList *built, int32_t *leaf_of) {
    if (minima->failed || passes->failed)
        return false;
    SlKeyed *minimum_order = by_energy(minima, minima), *pass_order = by_energy(passes, minima);
    int64_t *top = sl_alloc(2 * minima->count, sizeof *top);
    bool good = minimum_order && pass_order && top && minima->count < INT32_MAX / 2;
    for (int64_t i = 0; good && i < 2 * minima->count; i++)
        top[i] = i;
    for (int64_t i = 0; good && i < minima->count; i++) {
        int64_t source = minimum_order[i].index;
        SlNode leaf = minima->nodes[source];
        leaf.parent = SL_NO_NODE;
        leaf_of[source] = (int32_t)i;
        sl_node_list_add(built, leaf, minima->x + source * minima->dimension);
    }
    if (good && built->count > 0) {
        join_in_order(passes, pass_order, leaf_of, top, built);
        if (!built->failed)
            fold_equal_barriers(built, minima->count, top);
    }
    free(minimum_order);
    free(pass_order);
    free(top);
    return good && !built->failed;
}

SublevelStatus sl_tree_induct(Sublevel *context, const SlNodeList *minima, const SlNodeList *passes,
                              SublevelTree *tree, int32_t **leaf_of) {
    SublevelStatus status;
    SlNodeList built = {.dimension = tree->dimension};
    int64_t leaf_count = context->rank == 0 ? minima->count : 0;
    *leaf_of = sl_alloc(leaf_count, sizeof **leaf_of);
    SL_TRY(sl_agree_allocated(context,
                              *leaf_of && (context->rank != 0 || induct(minima, passes, &built, *leaf_of))));
    SL_TRY(sl_broadcast_array(context, 0, leaf_of, &leaf_count, sizeof **leaf_of));
    SL_TRY(sl_broadcast_array(context, 0, &built.nodes, &built.count, sizeof *built.nodes));
    SL_TRY(sl_broadcast_array(context, 0, &built.x, &built.count, (size_t)tree->dimension * sizeof *built.x));
    free(tree->nodes);
    free(tree->x);
    tree->nodes = built.nodes;
    tree->x = built.x;
    tree->node_count = (int32_t)built.count;
    tree->leaf_count = (int32_t)leaf_count;
    return SUBLEVEL_OK;
done:
    sl_node_list_free(&built);
    return status;
}
