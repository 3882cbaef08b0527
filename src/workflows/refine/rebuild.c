#include "workflows/refine/rebuild.h"

#include <math.h>

#include "base/numerics.h"
#include "tree/induction.h"

/* Arrays with one entry for each minimum of the atlas, unless said otherwise. */
typedef struct {
    const SlAtlas *atlas;
    SlSurface surface;
    int64_t *valley; /* union-find: joined by the passes so far */
    int64_t *lowest; /* a valley's lowest confirmed minimum, or -1 */
    int64_t *basin;  /* union-find: folded into one leaf, which is the representative */
    int64_t *listed; /* a leaf's position in `minima` */
    bool *searched;  /* a valley: round every minimum in it */
    bool *divides;   /* for each pass: it is a barrier */
    bool *settled;   /* for each pass: the search for a lower one was finished */
    SlNodeList minima, passes;
} Rebuild;

static double energy_of(const Rebuild *rebuild, int64_t minimum) {
    return minimum < 0 ? INFINITY : sl_point_at(&rebuild->atlas->minima, minimum)[0];
}

/* A valley that is too shallow at its first pass is a single basin by then, and joins the one across it. */
static void fold_shallow_minima(Rebuild *rebuild) {
    const SlAtlas *atlas = rebuild->atlas;
    for (int64_t m = 0; m < atlas->minima.count; m++) {
        rebuild->lowest[m] = atlas->about[m].confirmed ? m : -1;
        rebuild->searched[m] = atlas->about[m].searched;
    }
    for (int64_t p = 0; p < atlas->pass_count; p++) {
        const int64_t *ends = atlas->passes[p].ends;
        const int64_t valleys[] = {sl_find_set(rebuild->valley, ends[0]),
                                   sl_find_set(rebuild->valley, ends[1])};
        const int high = energy_of(rebuild, rebuild->lowest[valleys[1]]) >=
                         energy_of(rebuild, rebuild->lowest[valleys[0]]);
        const double depth =
            sl_pass_energy(&atlas->passes[p]) - energy_of(rebuild, rebuild->lowest[valleys[high]]);
        /* A lower pass would lead out of both valleys, so it is enough that one has none. */
        rebuild->settled[p] =
            atlas->passes[p].upheld && (rebuild->searched[valleys[0]] || rebuild->searched[valleys[1]]);
        rebuild->searched[valleys[!high]] &= rebuild->searched[valleys[high]];
        rebuild->valley[valleys[high]] = valleys[!high];
        if (!(rebuild->divides[p] = depth >= SL_LEAST_DEPTH))
            rebuild->basin[sl_find_set(rebuild->basin, ends[high])] =
                sl_find_set(rebuild->basin, ends[!high]);
    }
}

static int32_t listed_as(const Rebuild *rebuild, int64_t minimum) {
    return (int32_t)rebuild->listed[sl_find_set(rebuild->basin, minimum)];
}

static void add_node(const Rebuild *rebuild, SlNodeList *list, SlNode node, const double *point) {
    sl_point_to_x(rebuild->surface, point, rebuild->surface.spare);
    sl_node_list_add(list, node, rebuild->surface.spare);
}

static void list_minima(Rebuild *rebuild, const SlOrigins *origins) {
    const SlAtlas *atlas = rebuild->atlas;
    for (int64_t m = 0; m < atlas->minima.count; m++) {
        if (rebuild->basin[m] != m || !atlas->about[m].confirmed)
            continue;
        SlNode node = sl_node_at(energy_of(rebuild, m));
        node.basis = atlas->about[m].kind.floor == SL_STALLED ? SL_UPPER_BOUND : SL_VERIFIED;
        node.support = node.basis == SL_VERIFIED ? 1 : NAN;
        node.sample_energy = NAN;
        node.flat_directions = node.basis == SL_VERIFIED ? (double)atlas->flat_directions[m] : NAN;
        node.copies = rebuild->surface.model->symmetric ? (double)atlas->about[m].copies : NAN;
        rebuild->listed[m] = rebuild->minima.count;
        add_node(rebuild, &rebuild->minima, node, sl_point_at(&atlas->minima, m));
    }
    for (int32_t leaf = 0; leaf < origins->tree->leaf_count && !rebuild->minima.failed; leaf++) {
        const int64_t minimum = origins->reached[leaf];
        const SlNode *sampled = &origins->tree->nodes[leaf];
        SlNode *node = &rebuild->minima.nodes[listed_as(rebuild, minimum)];
        if (!origins->polished[leaf] && rebuild->basin[minimum] == minimum && node->basis != SL_VERIFIED)
            *node = *sampled;
        node->sample_energy = fmin(node->sample_energy, sampled->sample_energy);
    }
}

/* Saddles whose energies differ only by rounding get the same, and so become one node. */
static void list_passes(Rebuild *rebuild) {
    double last = -INFINITY;
    for (int64_t p = 0; p < rebuild->atlas->pass_count; p++) {
        const SlPathPass *pass = &rebuild->atlas->passes[p];
        const double energy = sl_pass_energy(pass);
        if (!rebuild->divides[p])
            continue;
        SlNode node = sl_node_at(energy);
        if (pass->at_saddle) {
            if (energy - last > SL_LEAST_DEPTH / 1e4 + 10 * sl_resolution(rebuild->surface, energy))
                last = energy;
            node.energy = last;
        }
        node.basis = pass->at_saddle && rebuild->settled[p] ? SL_VERIFIED : SL_UPPER_BOUND;
        node.sample_energy = NAN;
        for (int side = 0; side < 2; side++)
            node.sides[side] = listed_as(rebuild, pass->ends[side]);
        add_node(rebuild, &rebuild->passes, node, pass->path.values);
    }
}

static void keep_sampled_pass(Rebuild *rebuild, const SlOrigins *origins, int32_t barrier, int32_t leaf_a,
                              int32_t leaf_b) {
    const int64_t a = origins->reached[leaf_a], b = origins->reached[leaf_b];
    if (sl_find_set(rebuild->valley, a) == sl_find_set(rebuild->valley, b))
        return;
    rebuild->valley[sl_find_set(rebuild->valley, a)] = sl_find_set(rebuild->valley, b);
    SlNode node = origins->tree->nodes[barrier];
    node.sides[0] = listed_as(rebuild, a);
    node.sides[1] = listed_as(rebuild, b);
    sl_node_list_add(&rebuild->passes, node, sl_node_x(origins->tree, barrier));
}

static void list_sampled_passes(Rebuild *rebuild, const SlOrigins *origins) {
    const SublevelTree *tree = origins->tree;
    int32_t *lowest = sl_alloc(tree->node_count, sizeof *lowest);
    rebuild->passes.failed |= !lowest;
    if (lowest)
        sl_tree_lowest_leaves(tree, lowest);
    for (int32_t node = tree->leaf_count; lowest && node < tree->node_count; node++) {
        if (tree->nodes[node].sides[0] != SL_NO_NODE)
            keep_sampled_pass(rebuild, origins, node, tree->nodes[node].sides[0], tree->nodes[node].sides[1]);
        for (int32_t child = 0; child < node; child++)
            if (tree->nodes[child].parent == node)
                keep_sampled_pass(rebuild, origins, node, lowest[child], lowest[node]);
    }
    free(lowest);
}

/* One row for each vertex: the path's number, the energy and the coordinates, which are not wrapped. */
static bool store_paths(const Rebuild *rebuild, SublevelTree *tree) {
    const SlAtlas *atlas = rebuild->atlas;
    int64_t rows = 0;
    for (int64_t p = 0; p < atlas->pass_count; p++)
        rows += atlas->passes[p].path.count - 1;
    if (rows == 0)
        return true;
    double *value = sl_tree_add_extra(tree, "refine/paths", rows, tree->dimension + 2);
    for (int64_t p = 0; value && p < atlas->pass_count; p++)
        for (int64_t vertex = 1; vertex < atlas->passes[p].path.count; vertex++) {
            const double *point = sl_point_at(&atlas->passes[p].path, vertex);
            *value++ = (double)p;
            *value++ = point[0];
            for (int c = 0; c < tree->dimension; c++)
                *value++ = point[1 + c] * rebuild->surface.unit[c];
        }
    return value;
}

SublevelStatus sl_rebuild_tree(Sublevel *context, const SlSurvey *survey, const SlOrigins *origins,
                               SublevelTree *tree, SlLeafMap *map) {
    SublevelStatus status;
    const SlAtlas *atlas = &survey->atlas;
    int32_t *leaf_of_listed = NULL;
    map->leaf_of = sl_alloc(atlas->minima.count, sizeof *map->leaf_of);
    map->minimum_of = sl_alloc(atlas->minima.count, sizeof *map->minimum_of);
    Rebuild rebuild = {.atlas = atlas,
                       .surface = survey->surface,
                       .valley = sl_atlas_sets(atlas),
                       .lowest = sl_alloc(atlas->minima.count, sizeof(int64_t)),
                       .basin = sl_atlas_sets(atlas),
                       .listed = sl_alloc(atlas->minima.count, sizeof(int64_t)),
                       .searched = sl_alloc(atlas->minima.count, sizeof(bool)),
                       .settled = sl_alloc(atlas->pass_count, sizeof(bool)),
                       .divides = sl_alloc(atlas->pass_count, sizeof(bool)),
                       .minima.dimension = survey->surface.d,
                       .passes.dimension = survey->surface.d};
    SL_TRY(sl_agree_allocated(context, rebuild.valley && rebuild.lowest && rebuild.basin && rebuild.listed &&
                                           rebuild.searched && rebuild.divides && rebuild.settled &&
                                           map->leaf_of && map->minimum_of));
    fold_shallow_minima(&rebuild);
    list_minima(&rebuild, origins);
    list_passes(&rebuild);
    if (survey->starved)
        list_sampled_passes(&rebuild, origins);
    SL_TRY(sl_tree_induct(context, &rebuild.minima, &rebuild.passes, tree, &leaf_of_listed));
    for (int64_t m = 0; m < atlas->minima.count; m++) {
        map->leaf_of[m] = leaf_of_listed[listed_as(&rebuild, m)];
        if (rebuild.basin[m] == m && atlas->about[m].confirmed)
            map->minimum_of[map->leaf_of[m]] = m;
    }
    status = sl_agree_allocated(context, store_paths(&rebuild, tree));
done:
    free(rebuild.valley);
    free(rebuild.lowest);
    free(rebuild.basin);
    free(rebuild.listed);
    free(rebuild.searched);
    free(rebuild.divides);
    free(rebuild.settled);
    sl_node_list_free(&rebuild.minima);
    sl_node_list_free(&rebuild.passes);
    free(leaf_of_listed);
    return status;
}
