#include <math.h>

#include "base/collective.h"
#include "base/exact_sum.h"
#include "base/sort.h"
#include "tree/cells.h"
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

static bool replace_cells(SublevelTree *tree, const SlRegion *region, SlCell *local, int64_t count,
                          double shift) {
    const int64_t old_count = tree->cell_count;
    SlKeyed *order = sl_alloc(old_count + count, sizeof *order);
    SlCell *cells = sl_alloc(old_count + count, sizeof *cells);
    int64_t kept = 0;
    for (int64_t c = 0; order && c < old_count + count; c++) {
        SlCell *cell = c < old_count ? &tree->cells[c] : &local[c - old_count];
        if (c >= old_count) {
            cell->log_volume += shift;
            for (cell->ring = 0;
                 cell->ring + 1 < tree->ring_count && cell->energy >= tree->ring_edges[cell->ring + 1];)
                cell->ring++;
        }
        if (cell_is_in(tree, cell, region) == (c >= old_count))
            order[kept++] = (SlKeyed){cell->ring, c};
    }
    const bool good = order && cells && sl_sort_keyed(order, kept);
    for (int64_t c = 0; good && c < kept; c++)
        cells[c] =
            order[c].index < old_count ? tree->cells[order[c].index] : local[order[c].index - old_count];
    free(order);
    free(good ? tree->cells : cells);
    if (good) {
        tree->cells = cells;
        tree->cell_count = kept;
    }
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
            status = sl_agree_allocated(
                context, replace_cells(tree, &resampled->region, local.cells, local.cell_count, shift));
        free(local.cells);
    }
    return status;
}
