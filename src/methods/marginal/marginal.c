#include "methods/marginal/marginal.h"

#include <stdio.h>

#include "base/collective.h"
#include "base/numerics.h"
#include "methods/adaptive/tests/verdicts.h"
#include "methods/density/local_density.h"
#include "methods/marginal/continuity.h"
#include "methods/marginal/frame.h"
#include "samples/lowest_rows.h"
#include "tree/induction.h"

typedef struct {
    const SublevelSamples *samples;
    const SlFrame *frame;
    const SlPeaks *peaks;
    SlLocalDensity density;
    double *x; /* scratch for two rows */
} Nodes;

static double distance_to_nearest(const double *image, const double *others, int64_t count, int width) {
    double least = INFINITY;
    for (const double *other = others; other < others + count * width; other += width)
        least = other == image ? least : fmin(least, sl_squared_distance(image, other, width));
    return sqrt(least);
}

/* Leaves the node's energy as it is if too few rows lie near. Its location goes to nodes->x. */
static bool fit_node(const Nodes *nodes, const double *start, bool at_saddle, double widest, SlNode *node) {
    const int width = nodes->frame->whitening.width;
    double image[2 * SL_SUBSPACE_MOST_DIRECTIONS];
    SlFreeEnergyFit fit;
    sl_copy(image, start, width, sizeof *image);
    if (!sl_fit_free_energy(&nodes->density, at_saddle, widest, image, &fit))
        return false;
    sl_frame_locate(nodes->frame, nodes->samples, image, nodes->x + nodes->samples->dimension, nodes->x);
    if (isnan(fit.value))
        return true;
    node->basis = SL_FITTED;
    node->energy = fit.value + nodes->frame->log_unit;
    node->energy_error = fit.error;
    node->energy_interval = (SlInterval){node->energy - fit.below, node->energy + fit.above};
    return true;
}

static bool list_minima(const Nodes *nodes, const double *lowest, SlNodeList *minima) {
    const SlPeaks *peaks = nodes->peaks;
    const int width = nodes->frame->whitening.width;
    for (int64_t p = 0; p < peaks->count; p++) {
        const double *image = peaks->images + p * width;
        const double room = distance_to_nearest(image, peaks->images, peaks->count, width);
        SlNode node = sl_node_at(lowest[p]);
        node.support = peaks->count == 1 ? 1 : sl_support(peaks->items[p].margin);
        node.density_dip = peaks->items[p].dip;
        if (!fit_node(nodes, image, false, fmin(SL_KERNEL_WIDEST, SL_KERNEL_PEAK_SHARE * room), &node))
            return false;
        sl_node_list_add(minima, node, nodes->x);
    }
    return true;
}

/* A saddle with too few rows near it gives no barrier. */
static bool list_passes(const Nodes *nodes, const SlNodeList *minima, SlNodeList *passes) {
    const SlPeaks *peaks = nodes->peaks;
    const int width = nodes->frame->whitening.width;
    for (int64_t s = 0; minima->nodes && !minima->failed && s < peaks->saddle_count; s++) {
        const double *image = peaks->saddle_images + s * width;
        SlNode node = sl_node_at(NAN);
        if (!fit_node(nodes, image, true,
                      SL_KERNEL_SADDLE_SHARE * distance_to_nearest(image, peaks->images, peaks->count, width),
                      &node))
            return false;
        if (isnan(node.energy))
            continue;
        for (int side = 0; side < 2; side++) {
            node.sides[side] = peaks->saddles[s].sides[side];
            node.energy = fmax(node.energy, minima->nodes[node.sides[side]].energy);
        }
        node.energy_interval.high = fmax(node.energy_interval.high, node.energy);
        sl_node_list_add(passes, node, nodes->x);
    }
    return true;
}

static bool list_nodes(const SublevelSamples *samples, const SlFrame *frame, const double *lowest,
                       SlNodeList *minima, SlNodeList *passes) {
    const Nodes nodes = {samples,
                         frame,
                         &frame->subspace.modes.peaks,
                         {&frame->subspace.modes.kept, &frame->whitening},
                         sl_alloc(2 * (int64_t)samples->dimension, sizeof(double))};
    const bool good = nodes.x && list_minima(&nodes, lowest, minima) && list_passes(&nodes, minima, passes);
    free(nodes.x);
    return good;
}

/* A ladder's levels still temper the old energies, which the errors of the masses need. */
static bool replace_energies(SublevelSamples *samples, const SlFrame *frame) {
    if (samples->ladder.count > 0 && !samples->tempered_energy &&
        !(samples->tempered_energy = sl_duplicate(samples->energy, samples->count, sizeof(double))))
        return false;
    for (int64_t i = 0; i < samples->count; i++) {
        const double free_energy = frame->subspace.modes.free_energy[i] + frame->log_unit;
        samples->log_volume[i] += free_energy - samples->energy[i];
        samples->energy[i] = free_energy;
    }
    samples->log_z = NAN;
    samples->facts = (SlEnergyFacts){0};
    if (frame->is_projected)
        sl_strings_add(&samples->notes,
                       "the free energy is that of %d direction%s through the %d coordinates, in units of a "
                       "mode's spread: those in which the modes differ, or else the leading components",
                       frame->whitening.width, frame->whitening.width > 1 ? "s" : "", samples->dimension);
    else
        sl_strings_add(&samples->notes,
                       "the free energy is -log of the density of these coordinates, estimated from the "
                       "samples; any energies read served only for the weights");
    return true;
}

SublevelStatus sl_find_marginal_nodes(Sublevel *context, SlBuild *build, int32_t **leaf_of_row) {
    SublevelStatus status;
    SublevelTree *tree = build->tree;
    SublevelSamples *samples = tree->samples;
    SlFrame frame = {0};
    SlDensityModes *modes = &frame.subspace.modes;
    SlLowestRows lowest = {0};
    SlNodeList minima = {.dimension = tree->dimension}, passes = minima;
    int32_t *leaf_of = NULL;
    snprintf(tree->method, sizeof tree->method, "adaptive");
    build->energy_is_noisy = true;
    SL_TRY(sl_frame_create(context, samples, &frame));
    sl_check_continuity(context, &frame.subspace, tree);
    sl_phase(context, "fitting the free energy");
    SL_TRY(sl_agree_allocated(context, replace_energies(samples, &frame)));
    SL_TRY(sl_lowest_rows_create(context, samples, modes->peak_of_row, (int32_t)modes->peaks.count, &lowest));
    SL_TRY(sl_agree_allocated(context, context->rank != 0 ||
                                           list_nodes(samples, &frame, lowest.energy, &minima, &passes)));
    SL_TRY(sl_tree_induct(context, &minima, &passes, tree, &leaf_of));
    SL_TRY(sl_agree_allocated(
        context, sl_report_unconfirmed(context, &frame.subspace.unconfirmed, modes->peak_of_row, tree)));
    for (int64_t i = 0; i < samples->count; i++)
        modes->peak_of_row[i] = leaf_of[modes->peak_of_row[i]];
    *leaf_of_row = modes->peak_of_row;
    modes->peak_of_row = NULL;
done:
    sl_frame_free(&frame);
    sl_lowest_rows_free(&lowest);
    sl_node_list_free(&minima);
    sl_node_list_free(&passes);
    free(leaf_of);
    return status;
}
