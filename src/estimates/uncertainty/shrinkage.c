#include "estimates/uncertainty/shrinkage.h"

#include "base/numerics.h"
#include "base/sort.h"
#include "estimates/uncertainty/autocorrelation.h"
#include "samples/subsample.h"

enum { ROWS = 4000 };

/* A death's log shrinkage is exponential, with the mean s = its volume / X, where X is all the volume at or
 * below it. A change of 1 in that moves Z by the evidence within X, less X times the death's own likelihood.
 */
static double variance_of_log_z(const SlSubsample *subsample, const SlKeyed *rising, double deaths_a_row) {
    double log_z = -INFINITY, log_within = -INFINITY, below = 0, variance = 0;
    for (const SlSubsampleRow *row = subsample->rows; row < subsample->rows + subsample->count; row++)
        log_z = sl_log_add(log_z, row->log_volume - row->energy);
    for (int64_t i = 0; i < subsample->count; i++) {
        const SlSubsampleRow *row = &subsample->rows[rising[i].index];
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

SublevelStatus sl_add_shrinkage_error(Sublevel *context, SublevelTree *tree) {
    SublevelStatus status;
    const SublevelSamples *samples = tree->samples;
    if (!samples->nested || isnan(tree->log_z) || !isnan(tree->log_z_interval.low) ||
        sl_warnings_have(&tree->warnings, "posterior_rows_only"))
        return SUBLEVEL_OK;
    SlSubsample subsample = {0};
    SlKeyed *rising = NULL;
    SL_TRY(sl_subsample_create(context, samples, NULL, 1, ROWS, false, &subsample));
    rising = sl_alloc(subsample.count, sizeof *rising);
    for (int64_t i = 0; rising && i < subsample.count; i++)
        rising[i] = (SlKeyed){subsample.rows[i].energy, i};
    SL_TRY(sl_agree_allocated(context, rising && sl_sort_keyed(rising, subsample.count)));
    const double half_width =
        sl_t_quantile_95(INFINITY) *
        sqrt(variance_of_log_z(&subsample, rising, fmax(1, (double)samples->total / ROWS)));
    tree->log_z_interval = (SlInterval){tree->log_z - half_width, tree->log_z + half_width};
done:
    free(rising);
    sl_subsample_free(&subsample);
    return status;
}
