#include "methods/adaptive/warnings.h"

#include <inttypes.h>

#include "base/collective.h"
#include "base/numerics.h"
#include "base/sort.h"
#include "base/thresholds.h"
#include "methods/adaptive/fits/patch.h"

/* The scatter about a quadratic near a random low point, or 0 if the quadratic explains the energies. */
static double probe(SlPatch *patch, SlFit *fit, int number) {
    const SlCloud *cloud = patch->cloud;
    int64_t position, draw = (int64_t)number << 32;
    do
        position = (int64_t)(sl_hashed_uniform(0, draw++) * (double)cloud->index.count);
    while (2 * cloud->index.id[position] > cloud->index.count);
    if (!sl_patch_search(patch, sl_cloud_image(cloud, position),
                         sl_ample_patch_size(cloud->whitening.effective_dimension)) ||
        !sl_patch_frame(patch, patch->found) || !sl_patch_fit(patch, fit))
        return 0;
    return fit->residual_sd > SL_NOISE_UNEXPLAINED_SHARE * sl_patch_spread(patch, patch->count)
               ? fit->residual_sd
               : 0;
}

static SublevelStatus measure_noise(Sublevel *context, const SlCloud *cloud, double *noise) {
    SlPatch patch = {.cloud = cloud};
    SlFit fit = {0};
    double found[SL_NOISE_PROBES] = {0};
    for (int p = context->rank;
         cloud->whitening.effective_dimension <= SL_NOISE_MOST_DIMENSIONS && p < SL_NOISE_PROBES;
         p += context->size)
        found[p] = probe(&patch, &fit, p);
    sl_reduce(context, found, SL_NOISE_PROBES, MPI_DOUBLE, MPI_MAX);
    *noise = sl_quantile(found, SL_NOISE_PROBES, 0.5);
    const bool good = !patch.failed;
    sl_patch_free(&patch);
    sl_fit_free(&fit);
    return sl_agree_allocated(context, good);
}

static bool note_odd_columns(const SlWhitening *whitening, SlBuild *build) {
    SublevelTree *tree = build->tree;
    SlText names = {0};
    free(build->redundant);
    if (!(build->redundant = sl_alloc(whitening->dimension, sizeof *build->redundant)))
        return false;
    for (int64_t c = 0; c < whitening->dimension; c++)
        if ((build->redundant[c] = !(whitening->factor[c * whitening->dimension + c] > 0)))
            sl_text_add(&names, "%s%s", names.length > 0 ? ", " : "", tree->names.items[c]);
    if (names.length > 0)
        sl_strings_add(&tree->notes, "constant, or a linear function of earlier coordinates: %s", names.data);
    for (int c = 0; c < whitening->dimension; c++)
        if (whitening->step[c] > 0)
            sl_strings_add(&tree->notes,
                           "%s moves in steps of %.3g; values one step apart count as neighbours",
                           tree->names.items[c], whitening->step[c]);
    sl_text_free(&names);
    return true;
}

SublevelStatus sl_add_adaptive_warnings(Sublevel *context, const SlCloud *cloud, int64_t strays,
                                        SlBuild *build) {
    SublevelTree *tree = build->tree;
    const int d = cloud->whitening.effective_dimension;
    const int64_t wanted = sl_max(SL_ENOUGH_POINTS, SL_ENOUGH_POINTS_A_TERM * (d + INT64_C(1)) * (d + 2) / 2);
    double noise;
    SublevelStatus status = measure_noise(context, cloud, &noise);
    if (status == SUBLEVEL_OK)
        status = sl_agree_allocated(context, note_odd_columns(&cloud->whitening, build));
    if ((build->energy_is_noisy = noise > SL_NOISE_HARMFUL))
        sl_warnings_add(
            &tree->warnings, "noisy_energy",
            "the energy is not a smooth function of these coordinates: neighbouring samples differ "
            "by about %.2g, so modes may be missed, and the energies of minima and barriers mean "
            "little. Give all the coordinates that it depends on, or give -marginal for the free energy of "
            "these",
            noise);
    /* In many dimensions the subspace has the last word on modes and barriers. */
    if (d < SL_MANY_DIMENSIONS &&
        (cloud->index.count < wanted * tree->leaf_count / 2 || cloud->index.count < wanted))
        sl_warnings_add(&tree->warnings, "few_samples",
                        "too few samples for %d dimensions: %" PRId64 " distinct ones, where each mode needs "
                        "about %" PRId64
                        ". Modes may be missed and energies come out too high; sample longer",
                        d, cloud->index.count, wanted);
    int32_t unfitted = 0;
    for (int32_t node = tree->leaf_count; node < tree->node_count; node++)
        unfitted += tree->nodes[node].basis == SL_SAMPLED;
    if (unfitted > 0 && d >= SL_PASS_SPARSE_DIMENSIONS && d < SL_MANY_DIMENSIONS)
        sl_warnings_add(
            &tree->warnings, "sampled_barriers",
            "%d of the barriers are the energy of a sample, as no model fitted there; in %d dimensions "
            "that can be several units too high. Give the energy function with -model to find the saddles",
            unfitted, d);
    if (SL_STRAYS_ONE_IN * strays >= cloud->index.count && strays >= SL_STRAYS_FEWEST)
        sl_warnings_add(&tree->warnings, "stuck_chains",
                        "%" PRId64
                        " distinct samples lie apart from all lower ones but show no mode, as when a "
                        "chain has not converged; they are counted with the nearest mode. Sample longer, or "
                        "drop the start with -burn_in",
                        strays);
    return status;
}
