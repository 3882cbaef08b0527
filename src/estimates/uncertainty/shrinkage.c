#include "estimates/uncertainty/shrinkage.h"

#include "base/autocorrelation.h"
#include "base/collective.h"
#include "base/numerics.h"
#include "base/sort.h"
#include "base/thresholds.h"
#include "estimates/uncertainty/rescaling.h"
#include "samples/subsample.h"

enum { ROWS = 4000 };

/* A death's log shrinkage is exponential, with the mean s = its volume / X, where X is all the volume at or
 * below it. A change of 1 in that moves Z by the evidence within X, less X times the death's own likelihood.
 */
static double variance_of_log_z(const SlSubsampleRow *rows, const SlKeyed *rising, int64_t count,
                                double ceiling, double deaths_a_row) {
    double log_z = -INFINITY, log_within = -INFINITY, below = 0, variance = 0;
    for (int64_t i = 0; i < count; i++)
        log_z = sl_log_add(log_z, rows[i].log_volume - rows[i].energy);
    for (int64_t i = 0; i < count && rising[i].key < ceiling; i++) {
        const SlSubsampleRow *row = &rows[rising[i].index];
        if (row->log_volume == -INFINITY)
            continue;
        log_within = sl_log_add(log_within, row->log_volume);
        below += exp(row->log_volume - row->energy - log_z);
        const double effect =
            exp(row->log_volume - log_within) * (below - exp(log_within - row->energy - log_z));
        variance += effect * effect / deaths_a_row;
    }
    return variance;
}

/* Collective: the standard error of each group's log evidence, from its deaths below the ceiling. `group` is
 * as for a subsample. */
static SublevelStatus find_errors(Sublevel *context, const SublevelSamples *samples, const int32_t *group,
                                  int32_t groups, double ceiling, double *error) {
    SublevelStatus status;
    SlSubsample subsample = {0};
    SlKeyed *rising = NULL;
    int64_t deaths[SL_MOST_FACTORS] = {0};
    for (int64_t i = 0; i < samples->count; i++)
        deaths[group ? group[i] : 0]++;
    sl_reduce(context, deaths, groups, MPI_INT64_T, MPI_SUM);
    SL_TRY(sl_subsample_create(context, samples, group, groups, ROWS, false, &subsample));
    bool good = (rising = sl_alloc(subsample.count, sizeof *rising));
    for (int32_t g = 0; good && g < groups; g++) {
        const SlSubsampleRow *rows = subsample.rows + subsample.start[g];
        const int64_t count = subsample.start[g + 1] - subsample.start[g];
        for (int64_t i = 0; i < count; i++)
            rising[i] = (SlKeyed){rows[i].energy, i};
        good = sl_sort_keyed(rising, count);
        error[g] = sqrt(variance_of_log_z(rows, rising, count, ceiling, fmax(1, (double)deaths[g] / ROWS)));
    }
    status = sl_agree_allocated(context, good);
done:
    free(rising);
    sl_subsample_free(&subsample);
    return status;
}

static SublevelStatus set_log_z_interval(Sublevel *context, SublevelTree *tree) {
    double error = NAN;
    const SublevelStatus status = find_errors(context, tree->samples, NULL, 1, INFINITY, &error);
    const double half_width = sl_t_quantile_95(INFINITY) * error;
    tree->log_z_interval = (SlInterval){tree->log_z - half_width, tree->log_z + half_width};
    return status;
}

static int32_t group_of(int32_t leaf) {
    return (int32_t)sl_min(leaf, SL_MOST_FACTORS - 1);
}

/* Basins are counted apart up to where the last branches join, since each drifts with those that it joins
 * first. */
static double parting_energy(const SublevelTree *tree) {
    const int32_t top = tree->node_count - 1;
    for (int32_t node = 0; node < top; node++)
        if (tree->nodes[node].parent == SL_NO_NODE)
            return INFINITY;
    return tree->nodes[top].energy;
}

/* The run went on after this mode's last live point died, and its points show no bottom. */
static bool was_abandoned(const SublevelTree *tree, int32_t leaf) {
    const SlNode *minimum = &tree->nodes[leaf];
    return minimum->basis == SL_SAMPLED &&
           minimum->sample_energy > tree->lowest_sample_energy + SL_ABANDONED_MODE_HEIGHT;
}

SublevelStatus sl_add_shrinkage_errors(Sublevel *context, SublevelTree *tree, SlDeviations *deviations) {
    SublevelStatus status;
    const SublevelSamples *samples = tree->samples;
    if (!samples->nested)
        return SUBLEVEL_OK;
    double error[SL_MOST_FACTORS];
    const int32_t groups = group_of(tree->leaf_count - 1) + 1;
    int32_t *group = sl_alloc(samples->count, sizeof *group);
    SlBasinFactor *factors = sl_alloc(tree->leaf_count, sizeof *factors);
    SL_TRY(sl_agree_allocated(context, group && factors));
    if (isnan(tree->log_z_interval.low) && !sl_warnings_have(&tree->warnings, "posterior_rows_only"))
        SL_TRY(set_log_z_interval(context, tree));
    for (int64_t i = 0; i < samples->count; i++)
        group[i] = group_of(samples->leaf[i]);
    SL_TRY(find_errors(context, samples, group, groups, parting_energy(tree), error));
    for (int32_t leaf = 0; leaf < tree->leaf_count; leaf++)
        factors[leaf] = (SlBasinFactor){
            0, hypot(error[group_of(leaf)], was_abandoned(tree, leaf) ? SL_ABANDONED_MODE_ERROR : 0),
            group_of(leaf)};
    status = sl_add_factor_errors(context, tree, factors, false, deviations);
done:
    free(group);
    free(factors);
    return status;
}
