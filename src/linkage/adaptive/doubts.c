#include "linkage/adaptive/doubts.h"

#include <inttypes.h>

#include "base/collective.h"
#include "base/numerics.h"
#include "base/sort.h"
#include "linkage/adaptive/patch.h"

enum { PROBES = 33, MOST_PROBED_DIMENSIONS = 12, POINTS_A_TERM = 10, SPARSE_DIMENSIONS = 6 };

/* Scatter this large, in units of the energy, would hide a mode or feign one. */
static const double harmful_noise = 0.3;
/* A quadratic that leaves this share of the energies' spread has explained next to nothing. */
static const double unexplained_share = 0.6;

/* The scatter about a quadratic near a random low point, or 0 if the quadratic explains the energies. */
static double probe(SlPatch *patch, SlFit *fit, int number) {
    const SlCloud *cloud = patch->cloud;
    int64_t place, draw = (int64_t)number << 32;
    do
        place = (int64_t)(sl_lot(0, draw++) * (double)cloud->index.count);
    while (2 * cloud->index.id[place] > cloud->index.count);
    if (!sl_patch_search(patch, sl_cloud_image(cloud, place),
                         2 * sl_quadratic_terms(cloud->chart.freedom) + 8) ||
        !sl_patch_frame(patch, patch->found) || !sl_patch_fit(patch, fit))
        return 0;
    return fit->noise > unexplained_share * sl_patch_spread(patch, patch->count) ? fit->noise : 0;
}

static SublevelStatus measure_noise(Sublevel *context, const SlCloud *cloud, double *noise) {
    SlPatch patch = {.cloud = cloud};
    SlFit fit = {0};
    double found[PROBES] = {0};
    for (int p = context->rank; cloud->chart.freedom <= MOST_PROBED_DIMENSIONS && p < PROBES;
         p += context->size)
        found[p] = probe(&patch, &fit, p);
    sl_reduce(context, found, PROBES, MPI_DOUBLE, MPI_MAX);
    *noise = sl_quantile(found, PROBES, 0.5);
    const bool good = !patch.failed;
    sl_patch_free(&patch);
    sl_fit_free(&fit);
    return sl_agree_allocated(context, good);
}

static bool note_odd_columns(const SlChart *chart, SlBuild *build) {
    SublevelTree *tree = build->tree;
    SlText names = {0};
    free(build->redundant);
    if (!(build->redundant = sl_alloc(chart->dimension, sizeof *build->redundant)))
        return false;
    for (int64_t c = 0; c < chart->dimension; c++)
        if ((build->redundant[c] = !(chart->factor[c * chart->dimension + c] > 0)))
            sl_text_add(&names, "%s%s", names.length > 0 ? ", " : "", tree->names.items[c]);
    if (names.length > 0)
        sl_strings_add(&tree->notes, "constant, or a linear function of earlier coordinates: %s", names.data);
    for (int c = 0; c < chart->dimension; c++)
        if (chart->step[c] > 0)
            sl_strings_add(&tree->notes,
                           "%s moves in steps of %.3g; values one step apart count as neighbours",
                           tree->names.items[c], chart->step[c]);
    sl_text_free(&names);
    return true;
}

SublevelStatus sl_voice_doubts(Sublevel *context, const SlCloud *cloud, int64_t strays, SlBuild *build) {
    SublevelTree *tree = build->tree;
    const int d = cloud->chart.freedom;
    const int64_t wanted = sl_max(200, POINTS_A_TERM * (d + INT64_C(1)) * (d + 2) / 2);
    double noise;
    SublevelStatus status = measure_noise(context, cloud, &noise);
    if (status == SUBLEVEL_OK)
        status = sl_agree_allocated(context, note_odd_columns(&cloud->chart, build));
    if ((build->energy_is_noisy = noise > harmful_noise))
        sl_strings_add(
            &tree->warnings,
            "the energy is not a smooth function of these coordinates: neighbouring samples differ "
            "by about %.2g, so modes may be missed, and the energies of minima and barriers mean "
            "little. Give all the coordinates that it depends on, or use a free energy of these "
            "coordinates as the energy",
            noise);
    if (cloud->index.count < wanted * tree->leaf_count / 2 || cloud->index.count < wanted)
        sl_strings_add(&tree->warnings,
                       "too few samples for %d dimensions: %" PRId64 " distinct ones, where each mode needs "
                       "about %" PRId64 ". Modes may be missed and energies come out too high; sample longer",
                       d, cloud->index.count, wanted);
    int32_t unfitted = 0;
    for (int32_t node = tree->leaf_count; node < tree->node_count; node++)
        unfitted += tree->nodes[node].basis == SL_SAMPLED;
    if (unfitted > 0 && d >= SPARSE_DIMENSIONS)
        sl_strings_add(
            &tree->warnings,
            "%d of the barriers are the energy of a sample, as no model fitted there; in %d dimensions "
            "that can be several units too high. Give the energy function with -model to find the saddles",
            unfitted, d);
    if (100 * strays >= cloud->index.count && strays >= 50)
        sl_strings_add(&tree->warnings,
                       "%" PRId64
                       " distinct samples lie apart from all lower ones but show no mode, as when a "
                       "chain has not converged; they are counted with the nearest mode. Sample longer, or "
                       "drop the start with -burn_in",
                       strays);
    return status;
}
