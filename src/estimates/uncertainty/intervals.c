#include "estimates/uncertainty/intervals.h"

#include <math.h>

#include "base/autocorrelation.h"
#include "base/linear.h"
#include "tree/branches.h"
#include "tree/masses.h"

static const char *const values_name = "uncertainty/deviations", *const runs_name = "uncertainty/runs",
                         *const blocks_name = "uncertainty/blocks";

/* The mass that a branch would lose or gain if the barriers at its ends moved across their intervals. */
typedef struct {
    double loss, gain;
} Shift;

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

static void find_shifts(const SublevelTree *tree, const SlBranches *branches, Shift *shifts) {

    for (const SlCell *cell = tree->cells; cell < tree->cells + tree->cell_count; cell++) {
        const SlNode *node = &tree->nodes[cell->branch];
        int32_t other = cell->branch;
        if (node->parent != SL_NO_NODE && cell->energy >= barrier_range(&tree->nodes[node->parent]).low)
            other = node->parent;
        else if (cell->branch >= tree->leaf_count && cell->energy < barrier_range(node).high)
            other = sl_branch_at(branches, cell->leaf, nextafter(node->energy, -INFINITY));
        if (node->parent == SL_NO_NODE && other == cell->branch && cell->energy >= node->unseen_barrier)
            shifts[other].loss += sl_cell_probability(tree, cell); /* to a barrier that no sample showed */
        if (other == cell->branch)
            continue;
        const double weight = sl_cell_probability(tree, cell);
        shifts[cell->branch].loss += weight;
        shifts[other].gain += weight;
    }
}

bool sl_set_mass_intervals(SublevelTree *tree, const SlDeviations *deviations) {
    SlBranches branches = {0};
    Shift *shifts = sl_alloc(tree->node_count, sizeof *shifts);
    const bool ready = shifts && sl_branches_create(tree, &branches);
    if (ready)
        find_shifts(tree, &branches, shifts);
    for (int32_t id = 0; ready && id < tree->node_count; id++) {
        SlNode *node = &tree->nodes[id];
        SlInterval range = sl_mass_interval(deviations, sl_deviations_row(deviations, id), node->mass);
        if (!isnan(range.low))
            range = (SlInterval){
                fmax(node->mass - hypot(node->mass - range.low, shifts[id].loss), 0),
                fmin(node->mass + hypot(range.high - node->mass, shifts[id].gain), fmax(node->mass, 1))};
        node->mass_interval = sl_branch_is_unbounded(tree, id) ? (SlInterval){NAN, NAN} : range;
        if (id < tree->leaf_count)
            node->basin_mass_interval = sl_mass_interval(
                deviations, sl_deviations_row(deviations, tree->node_count + id), node->basin_mass);
    }
    free(branches.leaps);
    free(shifts);
    return ready;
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
