#include "methods/discrete/flooded_tree.h"

#include <inttypes.h>

#include "base/collective.h"
#include "base/numerics.h"
#include "base/sort.h"
#include "geometry/discrete/flood.h"
#include "geometry/discrete/paths.h"
#include "geometry/metric/index.h"
#include "tree/induction.h"

enum { BOTTOMS_A_LEAF = 8 };

typedef struct {
    Sublevel *context;
    const SlLandscape *landscape;
    const SlLeafRules *rules;
    SlBuild *build;
    SlStates bottoms;   /* where this rank's points descend to */
    int64_t *bottom_of; /* for each point */
    SlLeaves leaves;
    SlFlood flood;
    SlPasses passes;
    int64_t *kept_leaf; /* for each of `leaves`, its position among those that proved deep enough */
} Work;

static SublevelStatus descend_points(Work *work) {
    const SlRings *rings = &work->build->rings;
    const int d = rings->dimension;
    int32_t *state = sl_alloc(d, sizeof *state);
    work->bottom_of = sl_alloc(rings->count, sizeof *work->bottom_of);
    SublevelStatus status = state && work->bottom_of ? SUBLEVEL_OK : SUBLEVEL_ERROR_MEMORY;
    for (int64_t i = 0; status == SUBLEVEL_OK && i < rings->count; i++) {
        sl_state_of_point(rings->x + i * d, d, state);
        const double energy = sl_state_energy(work->landscape, state);
        if (isinf(energy))
            status = SL_FAIL(work->context, SUBLEVEL_ERROR_INPUT,
                             "sample %" PRId64 " has energy %g, but the model rules it out; check the model",
                             rings->row[i] + 1, rings->energy[i]);
        else if ((work->bottom_of[i] =
                      sl_states_add(&work->bottoms, state, sl_descend(work->landscape, state, energy))) < 0)
            status = SUBLEVEL_ERROR_MEMORY;
        if (i % 1024 == 0)
            sl_progress(work->context, i, rings->count);
    }
    free(state);
    return status;
}

static void add_states(SlStates *set, const int32_t *states, const double *energy, int64_t count) {
    for (int64_t i = 0; i < count; i++)
        sl_states_add(set, states + i * set->dimension, energy[i]);
}

/* Replaces the set by the union of all ranks' sets, on rank 0 or on every rank. */
static SublevelStatus unite_states(Sublevel *context, bool everywhere, SlStates *set) {
    SublevelStatus status;
    SublevelStatus (*gather)(Sublevel *, const void *, int64_t, size_t, void *, int64_t *) =
        everywhere ? sl_gather_all : sl_gather;
    int32_t *states = NULL;
    double *energy = NULL;
    int64_t total;
    SL_TRY(
        gather(context, set->states, set->count, (size_t)set->dimension * sizeof *states, &states, &total));
    SL_TRY(gather(context, set->energy, set->count, sizeof *energy, &energy, &total));
    sl_states_clear(set);
    add_states(set, states, energy, total);
    status = sl_agree_allocated(context, !set->failed);
done:
    free(states);
    free(energy);
    return status;
}

/* On rank 0. */
static SublevelStatus choose_leaves(Work *work) {
    SublevelStatus status;
    Sublevel *context = work->context;
    const int64_t most = BOTTOMS_A_LEAF * work->rules->most;
    SlStates lowest = {.dimension = work->landscape->dimension};
    if (!work->landscape->energies.next_candidate) {
        add_states(&lowest, work->bottoms.states, work->bottoms.energy, work->bottoms.count);
        sl_states_keep_lowest(&lowest, most);
        SL_TRY(unite_states(context, false, &lowest));
        sl_states_keep_lowest(&lowest, most);
    }
    SL_TRY(sl_agree_allocated(
        context, !lowest.failed && (context->rank != 0 ||
                                    sl_choose_leaves(work->landscape, work->rules, &lowest, &work->leaves))));
    work->leaves.states.dimension = lowest.dimension;
    status = unite_states(context, true, &work->leaves.states);
done:
    sl_states_free(&lowest);
    return status;
}

/* Rank 0 floods, keeps the passes, and tells the others the rest. */
static SublevelStatus flood(Work *work) {
    SublevelStatus status;
    Sublevel *context = work->context;
    SlFlood *flood = &work->flood;
    int64_t count = work->leaves.states.count;
    flood->bottoms.dimension = work->landscape->dimension;
    SL_TRY(sl_agree_allocated(context,
                              context->rank != 0 || sl_flood(work->landscape, &work->leaves.states,
                                                             work->rules->budget, flood, &work->passes)));
    SL_TRY(sl_broadcast_array(context, 0, &flood->lake, &count, sizeof *flood->lake));
    SL_TRY(unite_states(context, true, &flood->bottoms));
    count = flood->bottoms.count;
    SL_TRY(sl_broadcast_array(context, 0, &flood->bottom_leaf, &count, sizeof *flood->bottom_leaf));
done:
    return status;
}

/* Leaves are dealt in turn; rank 0 adds their passes in the order of the leaves. */
static SublevelStatus find_paths(Work *work) {
    SublevelStatus status;
    Sublevel *context = work->context;
    const SlStates *leaves = &work->leaves.states;
    const int d = leaves->dimension;
    SlPasses own = {.dimension = d}, all = {.dimension = d};
    SlKeyed *order = NULL;
    bool good = true;
    for (int32_t leaf = context->rank; good && leaf < leaves->count; leaf += context->size) {
        good = sl_find_paths(work->landscape, leaves, work->flood.lake, leaf, &own);
        sl_progress(context, leaf, leaves->count);
    }
    SL_TRY(sl_agree_allocated(context, good));
    SL_TRY(sl_gather(context, own.items, own.count, sizeof *own.items, &all.items, &all.count));
    SL_TRY(sl_gather(context, own.tops, own.count, (size_t)d * sizeof *own.tops, &all.tops, &all.count));
    order = sl_alloc(all.count, sizeof *order);
    for (int64_t p = 0; order && p < all.count; p++)
        order[p] = (SlKeyed){all.items[p].sides[0], p};
    good = order && sl_sort_keyed(order, all.count);
    for (int64_t p = 0; good && p < all.count; p++)
        sl_passes_add(&work->passes, all.items[order[p].index], all.tops + order[p].index * d);
    status = sl_agree_allocated(context, good && !work->passes.failed);
done:
    sl_passes_free(&own);
    sl_passes_free(&all);
    free(order);
    return status;
}

/* A leaf was kept if a short search could not find its depth, and the passes may now show it to be shallow.
 * Sets `merged_into` of such a leaf to the leaf across its lowest pass. False if memory ran out. */
static bool merge_shallow_leaves(const Work *work, int64_t *merged_into) {
    const SlStates *leaves = &work->leaves.states;
    const SlPasses *passes = &work->passes;
    int64_t *lowest = sl_alloc(leaves->count, sizeof *lowest);
    SlKeyed *order = sl_alloc(passes->count, sizeof *order);
    for (int64_t p = 0; order && p < passes->count; p++)
        order[p] = (SlKeyed){passes->items[p].energy, p};
    const bool good = lowest && order && sl_sort_keyed(order, passes->count);
    for (int64_t leaf = 0; good && leaf < leaves->count; leaf++)
        lowest[leaf] = merged_into[leaf] = leaf;
    for (int64_t p = 0; good && p < passes->count; p++) {
        const int32_t *sides = passes->items[order[p].index].sides;
        const int64_t a = sl_find_set(lowest, sides[0]), b = sl_find_set(lowest, sides[1]),
                      upper = sl_max(a, b);
        if (a != b && order[p].key <= leaves->energy[upper] + work->rules->depth)
            merged_into[upper] = sides[a == upper];
        lowest[upper] = sl_min(a, b);
    }
    free(lowest);
    free(order);
    return good;
}

static void add_node(SlNodeList *list, SlNode node, SlBasis basis, const int32_t *state, double *x) {
    node.basis = (int32_t)basis;
    node.sample_energy = NAN;
    sl_point_of_state(state, list->dimension, x);
    sl_node_list_add(list, node, x);
}

static bool list_nodes(Work *work, SlNodeList *minima, SlNodeList *barriers) {
    const SlStates *leaves = &work->leaves.states;
    int64_t *merged_into = sl_alloc(leaves->count, sizeof *merged_into), *kept = work->kept_leaf;
    double *x = sl_alloc(leaves->dimension, sizeof *x);
    const bool good = merged_into && x && merge_shallow_leaves(work, merged_into);
    for (int64_t leaf = 0; good && leaf < leaves->count; leaf++) {
        kept[leaf] = minima->count;
        if (merged_into[leaf] == leaf)
            add_node(minima, sl_node_at(leaves->energy[leaf]), SL_VERIFIED, sl_state_at(leaves, leaf), x);
    }
    for (int64_t leaf = 0; good && leaf < leaves->count; leaf++)
        kept[leaf] = kept[sl_find_set(merged_into, leaf)];
    for (int64_t p = 0; good && p < work->passes.count; p++) {
        const SlPass *pass = &work->passes.items[p];
        SlNode node = sl_node_at(pass->energy);
        for (int side = 0; side < 2; side++)
            node.sides[side] = (int32_t)kept[pass->sides[side]];
        add_node(barriers, node, pass->exact ? SL_VERIFIED : SL_UPPER_BOUND,
                 work->passes.tops + p * leaves->dimension, x);
    }
    free(merged_into);
    free(x);
    return good;
}

/* Sets the tree's nodes, and renumbers `bottom_leaf` to the tree's leaves. */
static SublevelStatus induct(Work *work) {
    SublevelStatus status;
    Sublevel *context = work->context;
    SlNodeList minima = {.dimension = work->landscape->dimension}, barriers = minima;
    int32_t *leaf_of = NULL, *bottom_leaf = work->flood.bottom_leaf;
    work->kept_leaf = sl_alloc(work->leaves.states.count, sizeof *work->kept_leaf);
    SL_TRY(sl_agree_allocated(context, work->kept_leaf &&
                                           (context->rank != 0 || list_nodes(work, &minima, &barriers))));
    sl_broadcast(context, 0, work->kept_leaf, work->leaves.states.count, sizeof *work->kept_leaf);
    SL_TRY(sl_tree_induct(context, &minima, &barriers, work->build->tree, &leaf_of));
    for (int64_t b = 0; b < work->flood.bottoms.count; b++)
        bottom_leaf[b] = leaf_of[work->kept_leaf[bottom_leaf[b]]];
done:
    sl_node_list_free(&minima);
    sl_node_list_free(&barriers);
    free(leaf_of);
    return status;
}

/* A minimum that the flood did not reach is folded into the nearest leaf. */
static bool label_points(const Work *work) {
    const SlStates *bottoms = &work->bottoms;
    const SublevelTree *tree = work->build->tree;
    SlMetricIndex *leaves = sl_metric_index_create(work->landscape->space, tree->x, tree->leaf_count);
    int32_t *leaf = sl_alloc(bottoms->count, sizeof *leaf);
    double *x = sl_alloc(bottoms->dimension, sizeof *x);
    const bool good = leaves && leaf && x;
    for (int64_t b = 0; good && b < bottoms->count; b++) {
        const int64_t flooded = sl_states_find(&work->flood.bottoms, sl_state_at(bottoms, b));
        SlNeighbour nearest = {0};
        sl_point_of_state(sl_state_at(bottoms, b), bottoms->dimension, x);
        if (flooded < 0)
            sl_metric_search(leaves, &(SlMetricQuery){.x = x, .limit = INFINITY, .wanted = 1}, &nearest);
        leaf[b] = flooded < 0 ? (int32_t)nearest.id : work->flood.bottom_leaf[flooded];
        if (b % 1024 == 0)
            sl_progress(work->context, b, bottoms->count);
    }
    for (int64_t i = 0; good && i < work->build->rings.count; i++)
        work->build->leaf[i] = leaf[work->bottom_of[i]];
    sl_metric_index_destroy(leaves);
    free(leaf);
    free(x);
    return good;
}

static void describe(Work *work) {
    SublevelTree *tree = work->build->tree;
    SlLeaves *leaves = &work->leaves;
    sl_broadcast(work->context, 0, &leaves->complete, 1, sizeof leaves->complete);
    sl_broadcast(work->context, 0, &leaves->cut_short, 1, sizeof leaves->cut_short);
    sl_broadcast(work->context, 0, &work->flood.flooded, 1, sizeof work->flood.flooded);
    sl_broadcast(work->context, 0, &work->flood.level, 1, sizeof work->flood.level);
    const bool whole_window = leaves->states.count < work->rules->most && !leaves->cut_short;
    const double range = leaves->states.energy[leaves->states.count - 1] - leaves->states.energy[0];
    int32_t exact = 0;
    for (int32_t node = tree->leaf_count; node < tree->node_count; node++)
        exact += tree->nodes[node].basis == SL_VERIFIED;
    sl_strings_add(&tree->notes, "the leaves are %s more than %g deep and within %.3g of the lowest (%s)",
                   leaves->complete ? "all the local minima"
                                    : "the local minima, found from the samples, that are",
                   work->rules->depth, whole_window ? work->rules->window : range,
                   whole_window        ? "-leaf_window"
                   : leaves->cut_short ? "-flood_budget"
                                       : "-max_leaves");
    if (exact < tree->node_count - tree->leaf_count)
        sl_strings_add(&tree->notes,
                       "%d barriers, all those below %.3f, are exact; the other %d are upper bounds (%" PRId64
                       " states flooded; -flood_budget)",
                       exact, work->flood.level, tree->node_count - tree->leaf_count - exact,
                       work->flood.flooded);
    else if (exact > 0)
        sl_strings_add(&tree->notes, "all barriers are exact (%" PRId64 " states flooded)",
                       work->flood.flooded);
    if (leaves->cut_short)
        sl_warnings_add(
            &tree->warnings, "budget_spent",
            "The search for minima ran out of steps %.3g above the lowest, so higher ones are missing. "
            "Raise -flood_budget, or lower -leaf_depth.",
            range);
}

SublevelStatus sl_flooded_tree(Sublevel *context, const SlLandscape *landscape, const SlLeafRules *rules,
                               SlBuild *build) {
    SublevelStatus status;
    Work work = {.context = context,
                 .landscape = landscape,
                 .rules = rules,
                 .build = build,
                 .bottoms = {.dimension = landscape->dimension},
                 .passes = {.dimension = landscape->dimension}};
    sl_phase(context, "descending");
    SL_TRY(sl_agree(context, descend_points(&work)));
    sl_phase(context, "choosing leaves");
    SL_TRY(choose_leaves(&work));
    sl_phase(context, "flooding");
    SL_TRY(flood(&work));
    sl_phase(context, "finding paths");
    SL_TRY(find_paths(&work));
    SL_TRY(induct(&work));
    sl_phase(context, "tracing basins");
    SL_TRY(sl_agree_allocated(context, label_points(&work)));
    describe(&work);
done:
    sl_states_free(&work.bottoms);
    sl_states_free(&work.leaves.states);
    sl_flood_free(&work.flood);
    sl_passes_free(&work.passes);
    free(work.bottom_of);
    free(work.kept_leaf);
    return status;
}
