#include "methods/adaptive/warnings.h"

#include <inttypes.h>

#include "base/collective.h"
#include "base/numerics.h"
#include "base/sort.h"
#include "base/thresholds.h"
#include "methods/adaptive/fits/patch.h"

enum { MOST_DRAWS = 64 };

static SlPosition drawn_position(const SlCloud *cloud, int64_t number, int draw) {
    return (SlPosition)(sl_hashed_uniform(0, (number << 32) + draw) * (double)cloud->total);
}

/* The place of a probe's draw, or -1 if it is not in this rank's share. */
static int64_t drawn_place(const SlCloud *cloud, int number, int draw) {
    const int64_t place = drawn_position(cloud, number, draw) - cloud->first;
    return place >= sl_share_first(cloud) && place < sl_share_end(cloud) ? place : -1;
}

/* For each probe, the first draw that falls in the lower half of the points. */
static void draw_low_points(Sublevel *context, const SlCloud *cloud, int *draws) {
    for (int p = 0; p < SL_NOISE_PROBES; p++)
        for (draws[p] = 0; draws[p] < MOST_DRAWS; draws[p]++) {
            const int64_t place = drawn_place(cloud, p, draws[p]);
            if (place >= 0 && 2 * cloud->index.id[place] <= cloud->total)
                break;
        }
    sl_reduce(context, draws, SL_NOISE_PROBES, MPI_INT, MPI_MIN);
}

/* The scatter about a quadratic near a point, or 0 if the quadratic explains the energies. */
static double probe(SlPatch *patch, SlFit *fit, int64_t place) {
    const SlCloud *cloud = patch->cloud;
    if (!sl_patch_search(patch, sl_cloud_image(cloud, place),
                         sl_ample_patch_size(cloud->whitening.effective_dimension)) ||
        !sl_patch_frame(patch, patch->found) || !sl_patch_fit(patch, fit))
        return 0;
    return fit->residual_sd > SL_NOISE_UNEXPLAINED_SHARE * sl_patch_spread(patch, patch->count)
               ? fit->residual_sd
               : 0;
}

static SublevelStatus measure_noise(Sublevel *context, const SlCloud *cloud, double *noise) {
    SlFinder finder = {.cloud = cloud};
    SlPatch patch = sl_patch_of(&finder);
    SlFit fit = {0};
    double found[SL_NOISE_PROBES] = {0};
    int draws[SL_NOISE_PROBES];
    *noise = 0;
    if (cloud->whitening.effective_dimension > SL_NOISE_MOST_DIMENSIONS)
        return SUBLEVEL_OK;
    draw_low_points(context, cloud, draws);
    SublevelStatus status = sl_finder_open(&finder);
    if (status != SUBLEVEL_OK)
        return status;
    for (int p = 0; p < SL_NOISE_PROBES; p++)
        if (drawn_place(cloud, p, draws[p]) >= 0)
            found[p] = probe(&patch, &fit, drawn_place(cloud, p, draws[p]));
    status = sl_finder_close(&finder, !patch.failed);
    sl_reduce(context, found, SL_NOISE_PROBES, MPI_DOUBLE, MPI_MAX);
    *noise = sl_quantile(found, SL_NOISE_PROBES, 0.5);
    sl_patch_free(&patch);
    sl_fit_free(&fit);
    return status;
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
    if (d < SL_MANY_DIMENSIONS && (cloud->total < wanted * tree->leaf_count / 2 || cloud->total < wanted))
        sl_warnings_add(&tree->warnings, "few_samples",
                        "too few samples for %d dimensions: %" PRId64 " distinct ones, where each mode needs "
                        "about %" PRId64
                        ". Modes may be missed and energies come out too high; sample longer",
                        d, cloud->total, wanted);
    int32_t unfitted = 0;
    for (int32_t node = tree->leaf_count; node < tree->node_count; node++)
        unfitted += tree->nodes[node].basis == SL_SAMPLED;
    if (unfitted > 0 && d >= SL_PASS_SPARSE_DIMENSIONS && d < SL_MANY_DIMENSIONS)
        sl_warnings_add(
            &tree->warnings, "sampled_barriers",
            "%d of the barriers are the energy of a sample, as no model fitted there; in %d dimensions "
            "that can be several units too high. Give the energy function with -model to find the saddles",
            unfitted, d);
    if (SL_STRAYS_ONE_IN * strays >= cloud->total && strays >= SL_STRAYS_FEWEST)
        sl_warnings_add(&tree->warnings, "stuck_chains",
                        "%" PRId64
                        " distinct samples lie apart from all lower ones but show no mode, as when a "
                        "chain has not converged; they are counted with the nearest mode. Sample longer, or "
                        "drop the start with -burn_in",
                        strays);
    return status;
}
