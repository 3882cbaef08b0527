#include "estimates/diagnostics/diagnostics.h"

#include "base/collective.h"
#include "base/numerics.h"
#include "base/thresholds.h"
#include "estimates/diagnostics/resolution.h"
#include "estimates/diagnostics/variances.h"
#include "estimates/uncertainty/even_rows.h"
#include "tree/findings.h"

static SublevelStatus pick_offsets(Sublevel *context, const SublevelTree *tree, int32_t leaves, bool evenly,
                                   SlSubsample *rows) {
    SublevelStatus status;
    const SublevelSamples *samples = tree->samples;
    const int64_t d = tree->dimension;
    const int64_t most =
        sl_max(SL_R_HAT_FEWEST_IN_ALL, sl_min(SL_DIAGNOSED_ROWS, SL_DIAGNOSED_VALUES / (d * leaves)));
    const bool all = leaves == tree->leaf_count;
    int32_t *group = sl_alloc(all ? 0 : samples->count, sizeof *group);
    SL_TRY(sl_agree_allocated(context, group));
    for (int64_t i = 0; !all && i < samples->count; i++)
        group[i] = samples->leaf[i] < leaves ? samples->leaf[i] : -1;
    SL_TRY(sl_subsample_on_root(context, samples, all ? samples->leaf : group, leaves, most, !evenly, rows));
    for (int64_t i = 0; i < rows->count; i++)
        for (int64_t c = 0; c < d; c++)
            rows->x[i * d + c] =
                sl_wrap(rows->x[i * d + c] - sl_node_x(tree, rows->rows[i].group)[c], tree->period[c]);
done:
    free(group);
    return status;
}

static SublevelStatus analyse_variances(Sublevel *context, SublevelTree *tree, bool evenly,
                                        bool compares_chains) {
    SublevelStatus status;
    const int32_t leaves = (int32_t)sl_min(tree->leaf_count, SL_DIAGNOSED_MODES);
    SlSubsample rows = {0};
    SlDisagreement worst = {.r_hat = 1};
    double *separation = leaves > 1 ? sl_add_separation(tree) : NULL;
    SL_TRY(pick_offsets(context, tree, leaves, evenly, &rows));
    SL_TRY(sl_agree_allocated(context, (separation || leaves == 1) &&
                                           (context->rank != 0 || !compares_chains ||
                                            sl_find_disagreement(tree, &rows, leaves, &worst))));
    if (separation) {
        sl_measure_separation(tree, &rows, leaves, separation);
        sl_broadcast(context, 0, separation, tree->dimension, sizeof *separation);
    }
    sl_broadcast(context, 0, &worst, 1, sizeof worst);
    if (worst.r_hat > SL_R_HAT_LIMIT)
        sl_warnings_add(&tree->warnings, "chains_disagree",
                        "the chains disagree within mode %d: R-hat is %.2f for %s. They have not converged, "
                        "or they sit in "
                        "modes that could not be told apart. Sample longer, or drop the start with -burn_in",
                        worst.leaf, worst.r_hat, tree->names.items[worst.coordinate]);
done:
    sl_subsample_free(&rows);
    return status;
}

SublevelStatus sl_add_diagnostics(Sublevel *context, const SlBuild *build, bool from_samples_alone) {
    SublevelStatus status = SUBLEVEL_OK;
    SublevelTree *tree = build->tree;
    const SublevelSamples *samples = tree->samples;
    /* Weighted chains, such as the windows of umbrella sampling, are meant to differ. */
    const bool compares_chains = from_samples_alone && samples->chain && samples->chain_count > 1 &&
                                 !samples->log_weight && !samples->nested;
    if (tree->space != SL_EUCLIDEAN)
        return SUBLEVEL_OK;
    const bool evenly = sl_rows_weigh_evenly(context, samples);
    if (compares_chains || tree->leaf_count > 1)
        SL_TRY(analyse_variances(context, tree, evenly, compares_chains));
    if (from_samples_alone)
        SL_TRY(sl_add_resolution(context, build, evenly));
done:
    return status;
}
