#include <math.h>

#include "base/collective.h"
#include "base/exact_sum.h"
#include "base/sort.h"
#include "tree/cells.h"
#include "tree/masses.h"
#include "workflows/refine/graft.h"

static bool row_is_in(const SublevelSamples *samples, int64_t row, const SlRegion *region) {
    return sl_region_holds(region, samples->x + row * samples->dimension, samples->energy[row]);
}

/* The log of the sum, over the region's rows, of their weights at this temperature raised to `power`. */
static double log_moment(Sublevel *context, const SublevelSamples *samples, const SlRegion *region,
                         double temperature, double power) {
    double largest = -INFINITY;
    SlExactSum sum = {0};
    for (int summing = 0; summing < 2; summing++) {
        for (int64_t row = 0; row < samples->count; row++) {
            if (!row_is_in(samples, row, region) || isinf(samples->log_volume[row]))
                continue;
            const double height = samples->energy[row] - region->ceiling;
            const double term = power * (samples->log_volume[row] - height / temperature);
            if (summing)
                sl_exact_add(&sum, exp(term - largest));
            else
                largest = fmax(largest, term);
        }
        sl_reduce(context, &largest, 1, MPI_DOUBLE, MPI_MAX);
    }
    sl_exact_reduce(context, &sum, 1);
    return largest + log(sl_exact_value(&sum));
}

/* What to add to the local log volumes. The paper matches the region's volume; its weight at any temperature
 * serves as well, so this takes the one that the old rows measure best. */
static double volume_shift(Sublevel *context, const SublevelSamples *old, const SlLocalBuild *resampled) {
    const SublevelSamples *local = resampled->build.tree->samples;
    double best = -INFINITY, shift = -INFINITY;
    for (int j = 0; j <= local->ladder.count; j++) {
        const double temperature = j < local->ladder.count ? local->ladder.temperature[j] : INFINITY;
        const double log_weight = log_moment(context, old, &resampled->region, temperature, 1);
        const double log_effective_size =
            2 * log_weight - log_moment(context, old, &resampled->region, temperature, 2);
        if (log_effective_size > best) {
            best = log_effective_size;
            shift = log_weight - log_moment(context, local, &resampled->region, temperature, 1);
        }
    }
    return shift;
}

static bool cell_is_in(const SublevelTree *tree, const SlCell *cell, const SlRegion *region) {
    return sl_region_holds(region, sl_node_x(tree, cell->leaf), cell->energy);
}

/* Adds cells, each in the ring of its energy. */
static bool add_cells(SublevelTree *tree, SlCell *added, int64_t count) {
    const int64_t old_count = tree->cell_count;
    SlKeyed *order = sl_alloc(old_count + count, sizeof *order);
    SlCell *cells = sl_alloc(old_count + count, sizeof *cells);
    for (int64_t c = 0; c < count; c++)
        added[c].ring = (int32_t)sl_last_at_most(tree->ring_edges, tree->ring_count, added[c].energy);
    for (int64_t c = 0; order && c < old_count + count; c++)
        order[c] = (SlKeyed){c < old_count ? tree->cells[c].ring : added[c - old_count].ring, c};
    const bool good = order && cells && sl_sort_keyed(order, old_count + count);
    for (int64_t c = 0; good && c < old_count + count; c++)
        cells[c] =
            order[c].index < old_count ? tree->cells[order[c].index] : added[order[c].index - old_count];
    free(order);
    free(good ? tree->cells : cells);
    if (good) {
        tree->cells = cells;
        tree->cell_count += count;
    }
    return good;
}

static bool replace_cells(SublevelTree *tree, const SlRegion *region, SlCell *local, int64_t count,
                          double shift) {
    int64_t kept = 0, added = 0;
    for (int64_t c = 0; c < tree->cell_count; c++)
        if (!cell_is_in(tree, &tree->cells[c], region))
            tree->cells[kept++] = tree->cells[c];
    tree->cell_count = kept;
    for (int64_t c = 0; c < count; c++)
        if (cell_is_in(tree, &local[c], region)) {
            tree->nodes[local[c].leaf].mass_basis = SL_MASS_RESAMPLED;
            local[c].log_volume += shift;
            local[added++] = local[c];
        }
    return add_cells(tree, local, added);
}

static bool is_under_ceiling(const SlBasinGraft *graft, double energy) {
    return graft->drawn && energy <= graft->drawn->ceiling;
}

/* The old cells stay, with no volume, since they count the points. */
bool sl_graft_basins(const SlBasinGraft *of_leaf, SublevelTree *tree) {
    const SlTarget plain = {1, NAN};
    SublevelSamples *rows = tree->samples;
    SlCell *added = sl_alloc((int64_t)tree->leaf_count * SL_BASIN_SLICES, sizeof *added);
    double *log_old = sl_alloc(tree->leaf_count, sizeof *log_old);
    int64_t count = 0;
    bool good = added && log_old;
    for (int32_t leaf = 0; good && leaf < tree->leaf_count; leaf++) {
        log_old[leaf] = -INFINITY;
        for (int s = 0; of_leaf[leaf].drawn && s < SL_BASIN_SLICES; s++) {
            const SlBasinSlice *slice = &of_leaf[leaf].drawn->slices[s];
            SlCell cell = {.branch = sl_tree_branch(tree, leaf, slice->energy),
                           .leaf = leaf,
                           .energy = slice->energy,
                           .spread = slice->spread};
            cell.log_volume = slice->log_weight + of_leaf[leaf].shift - sl_cell_log_weight(&cell, plain);
            if (isfinite(cell.log_volume))
                added[count++] = cell;
        }
    }
    for (SlCell *cell = tree->cells; good && cell < tree->cells + tree->cell_count; cell++)
        if (is_under_ceiling(&of_leaf[cell->leaf], cell->energy)) {
            log_old[cell->leaf] = sl_log_add(log_old[cell->leaf], sl_cell_log_weight(cell, plain));
            cell->log_volume = -INFINITY;
        }
    for (int64_t i = 0; good && i < rows->count; i++) {
        const SlBasinGraft *graft = &of_leaf[rows->leaf[i]];
        if (is_under_ceiling(graft, rows->energy[i]) && isfinite(log_old[rows->leaf[i]]))
            rows->log_volume[i] += graft->drawn->log_weight + graft->shift - log_old[rows->leaf[i]];
    }
    good = good && add_cells(tree, added, count);
    free(added);
    free(log_old);
    return good;
}

SublevelStatus sl_graft_cells(Sublevel *context, const SlLocalBuilds *locals, SublevelTree *tree) {
    SublevelStatus status = SUBLEVEL_OK;
    for (const SlLocalBuild *resampled = locals->items;
         resampled < locals->items + locals->count && status == SUBLEVEL_OK; resampled++) {
        const double shift = volume_shift(context, tree->samples, resampled);
        SublevelTree local = *tree; /* the same nodes, over the local samples */
        local.samples = resampled->build.tree->samples;
        local.cells = NULL;
        status = sl_tree_collect_cells(context, &resampled->build.rings, resampled->build.leaf, &local);
        if (status == SUBLEVEL_OK)
            status = sl_tree_gather_cells(context, &local);
        if (status == SUBLEVEL_OK)
            status = sl_agree_allocated(
                context, replace_cells(tree, &resampled->region, local.cells, local.cell_count, shift));
        free(local.cells);
    }
    return status;
}
