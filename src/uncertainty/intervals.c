#include "uncertainty/intervals.h"

#include <math.h>

#include "tree/masses.h"
#include "uncertainty/autocorrelation.h"
#include "uncertainty/branches.h"

static const char *const values_name = "uncertainty/deviations", *const runs_name = "uncertainty/runs";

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
    double relative[SL_MOST_BLOCKS];
    for (int block = 0; block < deviations->blocks; block++)
        relative[block] = row[block] / (mass * (1 - mass));
    const SlSumError error = sl_sum_error(relative, deviations->runs, deviations->blocks / deviations->runs);
    const double reach = sl_reach_of_90(error.freedom) * sqrt(error.variance),
                 odds_against = (1 - mass) / mass;
    return (SlInterval){1 / (1 + odds_against * exp(reach)), 1 / (1 + odds_against * exp(-reach))};
}

static SlInterval barrier_range(const SlNode *node) {
    return isnan(node->energy_interval.high) ? node->ring : node->energy_interval;
}

static void find_shifts(const SublevelTree *tree, const SlBranches *branches, Shift *shifts) {
    const double log_total = isnan(tree->log_z) ? 0 : tree->log_z;
    for (const SlCell *cell = tree->cells; cell < tree->cells + tree->cell_count; cell++) {
        const SlNode *node = &tree->nodes[cell->branch];
        int32_t other = cell->branch;
        if (node->parent != SL_NO_NODE && cell->energy >= barrier_range(&tree->nodes[node->parent]).low)
            other = node->parent;
        else if (cell->branch >= tree->leaf_count && cell->energy < barrier_range(node).high)
            other = sl_branch_at(branches, cell->leaf, nextafter(node->energy, -INFINITY));
        if (other == cell->branch)
            continue;
        const double weight = exp(sl_cell_log_weight(cell, (SlTarget){1, NAN}) - log_total);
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
        node->mass_interval = range;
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
    double *values = sl_tree_add_extra(tree, values_name, rows, deviations->blocks),
           *runs = sl_tree_add_extra(tree, runs_name, 1, 1);
    if (!values || !runs)
        return false;
    sl_copy(values, deviations->values, rows * deviations->blocks, sizeof *values);
    *runs = deviations->runs;
    return true;
}

bool sl_load_deviations(const SublevelTree *tree, const SublevelTree *folded, const int32_t *branch_of,
                        const int32_t *basin_of, SlDeviations *deviations) {
    const SlExtra *stored = sl_tree_extra(tree, values_name);
    const int runs = (int)sl_tree_count(tree, runs_name, SL_MOST_BLOCKS);
    if (!stored || runs < 1 || stored->rows != (int64_t)tree->node_count + tree->leaf_count ||
        stored->columns > SL_MOST_BLOCKS || stored->columns % runs != 0)
        return true;
    *deviations = (SlDeviations){
        runs, (int)stored->columns,
        sl_alloc(((int64_t)folded->node_count + folded->leaf_count) * stored->columns, sizeof(double))};
    for (int64_t row = 0; deviations->values && row < stored->rows; row++) {
        double *sum = sl_deviations_row(
            deviations,
            row < tree->node_count ? branch_of[row] : folded->node_count + basin_of[row - tree->node_count]);
        for (int block = 0; block < deviations->blocks; block++)
            sum[block] += stored->values[row * stored->columns + block];
    }
    return deviations->values;
}
