#include "tree/masses.h"

#include "base/collective.h"
#include "base/exact_sum.h"
#include "base/numerics.h"
#include "base/wide_sum.h"

enum { CELLS_AHEAD = 16 };

/* Two-point quadrature: half the volume at mean - spread (side -1) and half at mean + spread (side 1), which
 * matches the first two moments of h. */
static double log_weight_at(const SlCell *cell, SlTarget target, double side) {
    const double energy = cell->energy + side * cell->spread;
    return cell->log_volume - (target.truncation > energy ? target.truncation : energy) / target.temperature;
}

double sl_cell_log_weight(const SlCell *cell, SlTarget target) {
    return sl_log_add(log_weight_at(cell, target, -1), log_weight_at(cell, target, 1)) - M_LN2;
}

static double weight_of(const SlCell *cell, SlTarget target, double log_unit) {
    const double below = exp(log_weight_at(cell, target, -1) - log_unit);
    return cell->spread == 0 ? below : (below + exp(log_weight_at(cell, target, 1) - log_unit)) / 2;
}

double sl_cell_probability(const SublevelTree *tree, const SlCell *cell) {
    return weight_of(cell, (SlTarget){1, NAN}, isnan(tree->log_z) ? 0 : tree->log_z);
}

/* A unit in which the heaviest of this rank's cells weighs from 1/2 to 1. */
static double own_log_unit(const SublevelTree *tree, SlTarget target) {
    double largest = -INFINITY;
    for (int64_t c = 0; c < tree->cell_count; c++) {
        const double log_weight = log_weight_at(&tree->cells[c], target, -1);
        largest = log_weight > largest ? log_weight : largest;
    }
    return largest;
}

static double common_log_unit(Sublevel *context, const SublevelTree *tree, SlTarget target) {
    double log_unit = own_log_unit(tree, target);
    if (tree->cells_are_spread)
        sl_reduce(context, &log_unit, 1, MPI_DOUBLE, MPI_MAX);
    return log_unit;
}

double sl_tree_log_total(Sublevel *context, const SublevelTree *tree, SlTarget target) {
    const double log_unit = common_log_unit(context, tree, target);
    SlWideSum total = {0};
    for (int64_t c = 0; c < tree->cell_count; c++)
        sl_wide_add(&total, weight_of(&tree->cells[c], target, log_unit));
    if (tree->cells_are_spread)
        sl_wide_reduce(context, &total, 1);
    return log_unit + log(sl_wide_value(&total));
}

SublevelStatus sl_tree_weigh(Sublevel *context, SublevelTree *tree, SlTarget target, double *log_total) {
    SublevelStatus status;
    const int64_t count = (int64_t)tree->node_count + tree->leaf_count;
    SlWideSum *branches = sl_alloc(count, sizeof *branches), all = {0};
    SL_TRY(sl_agree_allocated(context, branches));
    SlWideSum *basins = branches + tree->node_count;
    const double log_unit = common_log_unit(context, tree, target);
    for (int64_t c = 0; c < tree->cell_count; c++) {
        const SlCell cell = sl_tree_cell(tree, c),
                     later = sl_tree_cell(tree, sl_min(c + CELLS_AHEAD, tree->cell_count - 1));
        __builtin_prefetch(&branches[later.leaf]);
        __builtin_prefetch(&basins[later.branch == later.leaf ? 0 : later.leaf]);
        const double weight = weight_of(&cell, target, log_unit);
        sl_wide_add(&branches[cell.branch], weight);
        if (cell.branch != cell.leaf)
            sl_wide_add(&basins[cell.leaf], weight);
    }
    if (tree->cells_are_spread)
        sl_wide_reduce(context, branches, count);
    for (int32_t node = 0; node < tree->node_count; node++)
        sl_wide_merge(&all, branches[node]);
    for (int32_t leaf = 0; leaf < tree->leaf_count; leaf++)
        sl_wide_merge(&basins[leaf], branches[leaf]);
    const double total = sl_wide_value(&all);
    for (int32_t node = 0; node < tree->node_count; node++) {
        tree->nodes[node].mass = sl_wide_value(&branches[node]) / total;
        tree->nodes[node].basin_mass = node < tree->leaf_count ? sl_wide_value(&basins[node]) / total : NAN;
    }
    if (log_total)
        *log_total = log_unit + log(total);
done:
    free(branches);
    return status;
}

double sl_tree_masses(const SublevelTree *tree, SlTarget target, double *mass, double *basin_mass) {
    const double log_unit = own_log_unit(tree, target);
    double total = 0;
    for (int32_t node = 0; node < tree->node_count; node++)
        mass[node] = 0;
    for (int32_t leaf = 0; leaf < tree->leaf_count; leaf++)
        basin_mass[leaf] = 0;
    for (int64_t c = 0; c < tree->cell_count; c++) {
        const SlCell cell = sl_tree_cell(tree, c);
        double weight = weight_of(&cell, target, log_unit);
        mass[cell.branch] += weight;
        basin_mass[cell.leaf] += weight;
        total += weight;
    }
    for (int32_t node = 0; node < tree->node_count; node++)
        mass[node] /= total;
    for (int32_t leaf = 0; leaf < tree->leaf_count; leaf++)
        basin_mass[leaf] /= total;
    return log_unit + log(total);
}

SublevelStatus sl_tree_log_volumes(Sublevel *context, const SublevelTree *tree, double *log_volume) {
    SublevelStatus status;
    SlExactSum *sums = sl_alloc(tree->node_count, sizeof *sums);
    SL_TRY(sl_agree_allocated(context, sums));
    for (int32_t node = 0; node < tree->node_count; node++)
        log_volume[node] = -INFINITY;
    for (int64_t c = 0; c < tree->cell_count; c++) {
        const SlCell cell = sl_tree_cell(tree, c);
        double *largest = &log_volume[cell.branch];
        *largest = cell.log_volume > *largest ? cell.log_volume : *largest;
    }
    if (tree->cells_are_spread)
        sl_reduce(context, log_volume, tree->node_count, MPI_DOUBLE, MPI_MAX);
    for (int64_t c = 0; c < tree->cell_count; c++) {
        const SlCell cell = sl_tree_cell(tree, c);
        if (isfinite(cell.log_volume))
            sl_exact_add(&sums[cell.branch], exp(cell.log_volume - log_volume[cell.branch]));
    }
    if (tree->cells_are_spread)
        sl_exact_reduce(context, sums, tree->node_count);
    for (int32_t node = 0; node < tree->node_count; node++)
        log_volume[node] += log(sl_exact_value(&sums[node]));
done:
    free(sums);
    return status;
}

/* Applies the factors. Their errors and groups are also stored, for readers of the tree file only. */
static bool reweigh(SublevelTree *tree, const SlBasinFactor *factors) {
    double *record = sl_tree_add_extra(tree, "evidence/mass_error", tree->leaf_count, 2);
    if (!record)
        return false;
    for (int32_t leaf = 0; leaf < tree->leaf_count; leaf++) {
        *record++ = factors[leaf].error;
        *record++ = factors[leaf].group;
    }
    for (int64_t c = 0; c < tree->cell_count; c++)
        tree->cells[c].log_volume += factors[tree->cells[c].leaf].log_factor;
    for (int64_t i = 0; i < tree->samples->count; i++)
        tree->samples->log_volume[i] += factors[tree->samples->leaf[i]].log_factor;
    return true;
}

SublevelStatus sl_tree_set_masses(Sublevel *context, SublevelTree *tree, const SlReweighting *reweighting) {
    SublevelStatus status;
    double log_total;
    SL_TRY(sl_agree_allocated(context, !reweighting->of_leaf || reweigh(tree, reweighting->of_leaf)));
    SL_TRY(sl_tree_weigh(context, tree, (SlTarget){1, NAN}, &log_total));
    const double shift = (isnan(tree->log_z) ? 0 : tree->log_z) - log_total;
    for (int64_t c = 0; c < tree->cell_count; c++)
        tree->cells[c].log_volume += shift;
    for (int64_t i = 0; i < tree->samples->count; i++)
        tree->samples->log_volume[i] += shift;
done:
    return status;
}
