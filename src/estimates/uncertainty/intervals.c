#include "estimates/uncertainty/intervals.h"

#include <math.h>

#include "base/autocorrelation.h"
#include "base/linear.h"
#include "base/wide_sum.h"
#include "tree/branches.h"
#include "tree/masses.h"

static const char *const values_name = "uncertainty/deviations", *const runs_name = "uncertainty/runs",
                         *const blocks_name = "uncertainty/blocks";

/* The mass that a branch would lose or gain if the barriers at its ends moved across their intervals. */
typedef struct {
    SlWideSum loss, gain;
} Shift;

/* The energies between which a cell is sure to stay in its branch. Either may be NaN. */
typedef struct {
    double floor, ceiling;
} Sure;

/* Symmetric in the log of the odds, so it stays between 0 and 1. */
SlInterval sl_mass_interval(const SlDeviations *deviations, const double *row, double mass) {
    if (deviations->blocks < 2 || !(mass > 0))
        return (SlInterval){NAN, NAN};
    if (mass > 1 - 1e-12)
        return (SlInterval){fmin(mass, 1), fmax(mass, 1)};
    double relative[SL_MOST_BLOCKS + SL_MOST_FACTORS], *factors = relative + deviations->blocks;
    for (int c = 0; c < sl_deviations_width(deviations); c++)
        relative[c] = row[c] / (mass * (1 - mass));
    const SlSumError error = sl_sum_error(relative, deviations->runs, deviations->blocks / deviations->runs);
    const double half_width =
        hypot(sl_t_quantile_95(error.degrees_of_freedom) * sqrt(error.variance),
              sl_t_quantile_95(INFINITY) * sqrt(sl_dot(factors, factors, deviations->factors)));
    const double odds_against = (1 - mass) / mass;
    return (SlInterval){1 / (1 + odds_against * exp(half_width)), 1 / (1 + odds_against * exp(-half_width))};
}

static SlInterval barrier_range(const SlNode *node) {
    return isnan(node->energy_interval.high) ? node->ring : node->energy_interval;
}

static void find_shifts(const SublevelTree *tree, const SlBranches *branches, Sure *sure, Shift *shifts) {
    for (int32_t id = 0; id < tree->node_count; id++) {
        const SlNode *node = &tree->nodes[id];
        sure[id] = (Sure){id < tree->leaf_count ? NAN : barrier_range(node).high,
                          node->parent == SL_NO_NODE ? node->unseen_barrier
                                                     : barrier_range(&tree->nodes[node->parent]).low};
    }
    for (int64_t c = 0; c < tree->cell_count; c++) {
        const SlCell cell = sl_tree_cell(tree, c);
        const bool high = cell.energy >= sure[cell.branch].ceiling,
                   low = cell.energy < sure[cell.branch].floor;
        if (!high && !low)
            continue;
        const SlNode *node = &tree->nodes[cell.branch];
        int32_t other = node->parent; /* or none: to a barrier that no sample showed */
        if (low && (!high || other == SL_NO_NODE))
            other = sl_branch_at(branches, cell.leaf, nextafter(node->energy, -INFINITY));
        if (other == cell.branch)
            continue;
        const double weight = sl_cell_probability(tree, &cell);
        sl_wide_add(&shifts[cell.branch].loss, weight);
        if (other != SL_NO_NODE)
            sl_wide_add(&shifts[other].gain, weight);
    }
}

SublevelStatus sl_set_mass_intervals(Sublevel *context, SublevelTree *tree, const SlDeviations *deviations) {
    SublevelStatus status;
    SlBranches branches = {0};
    Sure *sure = sl_alloc(tree->node_count, sizeof *sure);
    Shift *shifts = sl_alloc(tree->node_count, sizeof *shifts);
    SL_TRY(sl_agree_allocated(context, sure && shifts && sl_branches_create(tree, &branches)));
    find_shifts(tree, &branches, sure, shifts);
    if (tree->cells_are_spread)
        sl_wide_reduce(context, &shifts->loss, 2 * (int64_t)tree->node_count);
    for (int32_t id = 0; id < tree->node_count; id++) {
        SlNode *node = &tree->nodes[id];
        SlInterval range = sl_mass_interval(deviations, sl_deviations_row(deviations, id), node->mass);
        if (!isnan(range.low))
            range = (SlInterval){
                fmax(node->mass - hypot(node->mass - range.low, sl_wide_value(&shifts[id].loss)), 0),
                fmin(node->mass + hypot(range.high - node->mass, sl_wide_value(&shifts[id].gain)),
                     fmax(node->mass, 1))};
        node->mass_interval = sl_branch_is_unbounded(tree, id) ? (SlInterval){NAN, NAN} : range;
        if (id < tree->leaf_count)
            node->basin_mass_interval = sl_mass_interval(
                deviations, sl_deviations_row(deviations, tree->node_count + id), node->basin_mass);
    }
done:
    sl_branches_free(&branches);
    free(sure);
    free(shifts);
    return status;
}

bool sl_store_deviations(SublevelTree *tree, const SlDeviations *deviations) {
    const int64_t rows = (int64_t)tree->node_count + tree->leaf_count;
    double *values = sl_tree_add_extra(tree, values_name, rows, sl_deviations_width(deviations));
    double *runs = sl_tree_add_extra(tree, runs_name, 1, 1),
           *blocks = sl_tree_add_extra(tree, blocks_name, 1, 1);
    if (!values || !runs || !blocks)
        return false;
    sl_copy(values, deviations->values, rows * sl_deviations_width(deviations), sizeof *values);
    *runs = deviations->runs;
    *blocks = deviations->blocks;
    return true;
}

bool sl_load_deviations(const SublevelTree *tree, const SublevelTree *folded, const int32_t *branch_of,
                        const int32_t *basin_of, SlDeviations *deviations) {
    const SlExtra *stored = sl_tree_extra(tree, values_name);
    const int runs = (int)sl_tree_count(tree, runs_name, SL_MOST_BLOCKS),
              blocks = (int)sl_tree_count(tree, blocks_name, SL_MOST_BLOCKS);
    if (!stored || runs < 1 || blocks % runs != 0 ||
        stored->rows != (int64_t)tree->node_count + tree->leaf_count || stored->columns < blocks ||
        stored->columns > blocks + SL_MOST_FACTORS)
        return true;
    *deviations = (SlDeviations){
        runs, blocks, (int)stored->columns - blocks,
        sl_alloc(((int64_t)folded->node_count + folded->leaf_count) * stored->columns, sizeof(double))};
    for (int64_t row = 0; deviations->values && row < stored->rows; row++) {
        double *sum = sl_deviations_row(
            deviations,
            row < tree->node_count ? branch_of[row] : folded->node_count + basin_of[row - tree->node_count]);
        for (int64_t c = 0; c < stored->columns; c++)
            sum[c] += stored->values[row * stored->columns + c];
    }
    return deviations->values;
}
