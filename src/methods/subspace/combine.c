#include "methods/subspace/combine.h"

#include "base/arena.h"
#include "base/collective.h"
#include "base/numerics.h"
#include "methods/adaptive/tests/verdicts.h"
#include "methods/subspace/energies.h"
#include "methods/subspace/refute.h"
#include "samples/lowest_rows.h"

/* The modes are the tree's leaves, less any that are refuted, and then the peaks that hold none. */
typedef struct {
    SlSubspace *subspace;
    SlBuild *build;
    int dimension; /* effective */
    int32_t count, old_count;
    int32_t *leaf_of_mode, *mode_of_leaf; /* for the old ones; -1 for a refuted leaf */
    int32_t *peak_of_mode;
    int32_t *mode_of_peak; /* its lowest */
    int32_t *of_row;
    bool *refuted; /* for each leaf */
} Modes;

static void keep_leaves(Modes *modes) {
    const SublevelTree *tree = modes->build->tree;
    for (int32_t leaf = 0; leaf < tree->leaf_count; leaf++) {
        modes->mode_of_leaf[leaf] = -1;
        if (modes->refuted[leaf])
            continue;
        modes->peak_of_mode[modes->count] = modes->peak_of_mode[leaf];
        modes->leaf_of_mode[modes->count] = leaf;
        modes->mode_of_leaf[leaf] = modes->count++;
    }
    modes->old_count = modes->count;
    for (int64_t i = 0; i < tree->samples->count; i++)
        modes->of_row[i] = modes->mode_of_leaf[modes->of_row[i]];
}

static SublevelStatus match_leaves(Sublevel *context, Modes *modes) {
    SublevelStatus status = SUBLEVEL_OK;
    SlBuild *build = modes->build;
    const SublevelSamples *samples = build->tree->samples;
    const SlDensityModes *found = &modes->subspace->modes;
    SlLowestRows lowest = {0};
    const int32_t leaves = build->tree->leaf_count;
    if (leaves > 0) {
        SL_TRY(sl_rings_load_energies(context, samples, &build->rings)); /* and with them the rows' route */
        SL_TRY(sl_rings_label_rows(context, samples, &build->rings, build->leaf, modes->of_row));
        SL_TRY(sl_lowest_rows_create(context, samples, modes->of_row, leaves, &lowest));
        sl_labels_of_rows(context, samples, found->peak_of_row, lowest.row, leaves, modes->peak_of_mode);
        if (leaves > 1 && modes->dimension >= SL_MANY_DIMENSIONS)
            SL_TRY(sl_refute_leaves(context, (SlLeafLabels){build->tree, modes->of_row, modes->peak_of_mode},
                                    modes->subspace, modes->refuted));
        keep_leaves(modes);
    }
    for (int32_t peak = 0; peak < found->peaks.count; peak++)
        modes->mode_of_peak[peak] = -1;
    for (int32_t m = modes->count - 1; m >= 0; m--)
        modes->mode_of_peak[modes->peak_of_mode[m]] = m;
    for (int32_t peak = 0; peak < found->peaks.count; peak++)
        if (modes->mode_of_peak[peak] < 0)
            modes->peak_of_mode[modes->mode_of_peak[peak] = modes->count++] = peak;
done:
    sl_lowest_rows_free(&lowest);
    return status;
}

/* Links cross the gaps that a projection shows, so a row's peak outranks its leaf. */
static void relabel_rows(const Modes *modes) {
    const int32_t *peak = modes->subspace->modes.peak_of_row;
    for (int64_t i = 0; i < modes->build->tree->samples->count; i++)
        if (modes->of_row[i] < 0 || modes->peak_of_mode[modes->of_row[i]] != peak[i])
            modes->of_row[i] = modes->mode_of_peak[peak[i]];
}

static void list_minima(const Modes *modes, const SlLowestRows *lowest, SlNodeList *minima) {
    const SublevelTree *tree = modes->build->tree;
    const SlPeaks *peaks = &modes->subspace->modes.peaks;
    for (int32_t m = 0; m < modes->count; m++) {
        const bool old = m < modes->old_count;
        const int32_t peak = modes->peak_of_mode[m];
        SlNode node = old ? tree->nodes[modes->leaf_of_mode[m]] : sl_node_at(lowest->energy[m]);
        node.basis = old ? node.basis : SL_PROJECTED;
        node.sample_energy = fmin(node.sample_energy, lowest->energy[m]);
        if (peaks->count > 1 && modes->mode_of_peak[peak] == m) {
            node.density_dip = peaks->items[peak].dip;
            node.support = fmax(node.support, sl_support(peaks->items[peak].margin));
        }
        node.support = modes->count == 1 ? 1 : node.support;
        sl_node_list_add(minima, node,
                         old ? sl_node_x(tree, modes->leaf_of_mode[m])
                             : lowest->x + (int64_t)m * tree->dimension);
    }
}

/* In many dimensions a link between two peaks may have leapt an empty gap, so only an exact fit vouches for
 * it. */
static void list_old_passes(const Modes *modes, SlNodeList *passes) {
    const SublevelTree *tree = modes->build->tree;
    for (int32_t id = tree->leaf_count; id < tree->node_count; id++) {
        SlNode node = tree->nodes[id];
        const int32_t a = node.sides[0] = modes->mode_of_leaf[node.sides[0]],
                      b = node.sides[1] = modes->mode_of_leaf[node.sides[1]];
        if (a >= 0 && b >= 0 &&
            (modes->dimension < SL_MANY_DIMENSIONS || modes->peak_of_mode[a] == modes->peak_of_mode[b] ||
             node.energy_error <= SL_SADDLE_EXACT_RESIDUAL))
            sl_node_list_add(passes, node, sl_node_x(tree, id));
    }
}

/* Labels each row with the saddle that it is near, or -1. */
static void find_crossing_rows(const SlSubspace *subspace, int64_t count, int32_t *saddle_of_row) {
    const SlPeaks *peaks = &subspace->modes.peaks;
    const int64_t rank = subspace->projection.rank;
    for (int64_t i = 0; i < count; i++) {
        saddle_of_row[i] = -1;
        for (int32_t s = 0; s < peaks->saddle_count && saddle_of_row[i] < 0; s++)
            if (sl_squared_distance(subspace->projected + i * rank, peaks->saddle_images + s * rank,
                                    (int)rank) <= pow(SL_BARRIER_BALL_RADII * peaks->saddles[s].radius, 2))
                saddle_of_row[i] = s;
    }
}

/* Rank 0 gets the minima and the passes. */
static SublevelStatus list_nodes(Sublevel *context, const Modes *modes, SlNodeList *minima,
                                 SlNodeList *passes) {
    SublevelStatus status;
    const SublevelSamples *samples = modes->build->tree->samples;
    const SlPeaks *peaks = &modes->subspace->modes.peaks;
    const int64_t d = samples->dimension;
    const int64_t rows =
        d > SL_BASIN_FIT_MOST_DIMENSIONS
            ? 0
            : sl_min(SL_BASIN_FIT_MOST_ROWS, SL_SUBSPACE_MOST_VALUES / sl_max(1, d * modes->count));
    SlLowestRows lowest = {0};
    SlSubsample basins = {0}, crossings = {0};
    int32_t *saddle_of_row = sl_alloc(samples->count, sizeof *saddle_of_row);
    SlNode *new_passes = sl_alloc(peaks->saddle_count, sizeof *new_passes);
    SL_TRY(sl_agree_allocated(context, saddle_of_row && new_passes));
    SL_TRY(sl_lowest_rows_create(context, samples, modes->of_row, modes->count, &lowest));
    SL_TRY(sl_subsample_on_root(context, samples, modes->of_row, modes->count, rows, true, &basins));
    if (peaks->saddle_count > 0) {
        find_crossing_rows(modes->subspace, samples->count, saddle_of_row);
        SL_TRY(sl_subsample_on_root(context, samples, saddle_of_row, (int32_t)peaks->saddle_count,
                                    SL_BARRIER_ROWS, false, &crossings));
    }
    for (int64_t s = 0; s < peaks->saddle_count; s++) {
        new_passes[s] = sl_node_at(NAN);
        for (int side = 0; side < 2; side++)
            new_passes[s].sides[side] = modes->mode_of_peak[peaks->saddles[s].sides[side]];
    }
    if (context->rank == 0) {
        list_minima(modes, &lowest, minima);
        list_old_passes(modes, passes);
    }
    const SlEnergySources sources = {samples->period, modes->dimension, &basins,
                                     &crossings,      new_passes,       peaks->saddle_count};
    status = sl_agree_allocated(context, context->rank != 0 ||
                                             sl_estimate_energies(&sources, lowest.x, minima, passes));
done:
    sl_lowest_rows_free(&lowest);
    sl_subsample_free(&basins);
    sl_subsample_free(&crossings);
    free(saddle_of_row);
    free(new_passes);
    return status;
}

static void note_bounds(SublevelTree *tree) {
    bool bounds = false;
    for (int32_t node = 0; node < tree->node_count; node++)
        bounds = bounds || sl_energy_is_bound(&tree->nodes[node]);
    if (bounds)
        sl_strings_add(
            &tree->notes,
            "energies marked ≤ are those of samples, and only upper bounds: no quadratic fits their basins "
            "well enough to reach below the samples. -model finds the true ones");
}

static SublevelStatus rebuild_tree(Sublevel *context, const Modes *modes) {
    SublevelStatus status;
    SlBuild *build = modes->build;
    SlNodeList minima = {.dimension = build->tree->dimension}, passes = minima;
    int32_t *leaf_of = NULL, *mode_of_point = NULL;
    sl_phase(context, "fitting basins");
    relabel_rows(modes);
    SL_TRY(list_nodes(context, modes, &minima, &passes));
    SL_TRY(sl_tree_induct(context, &minima, &passes, build->tree, &leaf_of));
    if (!build->oracle.energy)
        note_bounds(build->tree);
    SL_TRY(sl_rings_take_from_rows(context, build->tree->samples, &build->rings, modes->of_row,
                                   sizeof *modes->of_row, &mode_of_point));
    for (int64_t i = 0; i < build->rings.count; i++)
        build->leaf[i] = leaf_of[mode_of_point[i]];
done:
    sl_node_list_free(&minima);
    sl_node_list_free(&passes);
    free(leaf_of);
    free(mode_of_point);
    return status;
}

SublevelStatus sl_combine_modes(Sublevel *context, SlSubspace *subspace, SlBuild *build) {
    SublevelStatus status;
    SublevelTree *tree = build->tree;
    const int64_t peaks = subspace->modes.peaks.count, rank = subspace->projection.rank;
    SlArena arena = {0};
    Modes modes = {.subspace = subspace,
                   .build = build,
                   .dimension = sl_effective_dimension(build),
                   .leaf_of_mode = sl_arena_take(&arena, tree->leaf_count, sizeof(int32_t)),
                   .mode_of_leaf = sl_arena_take(&arena, tree->leaf_count, sizeof(int32_t)),
                   .peak_of_mode = sl_arena_take(&arena, tree->leaf_count + peaks, sizeof(int32_t)),
                   .mode_of_peak = sl_arena_take(&arena, peaks, sizeof(int32_t)),
                   .refuted = sl_arena_take(&arena, tree->leaf_count, sizeof(bool)),
                   .of_row = sl_arena_take(&arena, tree->samples->count, sizeof(int32_t))};
    SL_TRY(sl_agree_allocated(context, !arena.failed));
    SL_TRY(match_leaves(context, &modes));
    if (modes.count > tree->leaf_count || modes.dimension >= SL_MANY_DIMENSIONS) {
        if (peaks > 1)
            sl_strings_add(
                &tree->notes,
                "%d modes stand apart along %d direction%s, as confirmed on samples held out of the search",
                (int)peaks, (int)rank, rank > 1 ? "s" : "");
        SL_TRY(rebuild_tree(context, &modes));
    }
    status = sl_agree_allocated(context,
                                sl_report_unconfirmed(context, &subspace->unconfirmed, modes.of_row, tree));
done:
    sl_arena_release(&arena);
    return status;
}
