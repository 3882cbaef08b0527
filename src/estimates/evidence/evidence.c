#include "estimates/evidence/evidence.h"

#include "base/collective.h"
#include "base/linear.h"
#include "base/numerics.h"
#include "base/sort.h"
#include "base/thresholds.h"
#include "estimates/evidence/basin_evidence.h"
#include "estimates/evidence/crossings.h"
#include "estimates/evidence/flow_evidence.h"
#include "estimates/evidence/runs.h"
#include "tree/masses.h"

enum { BOX_ROWS = 32 };

/* The heaviest leaves. */
typedef struct {
    int32_t count;
    int32_t leaf[SL_EVIDENCE_MOST_MODES], mixing_class[SL_EVIDENCE_MOST_MODES];
    double mass[SL_EVIDENCE_MOST_MODES];
    SlEstimate evidence[SL_EVIDENCE_MOST_MODES];
    int32_t *of_leaf, *of_row;
} Modes;

static bool choose_modes(const SublevelTree *tree, Modes *modes) {
    const SublevelSamples *samples = tree->samples;
    SlKeyed *order = sl_alloc(tree->leaf_count, sizeof *order);
    modes->of_leaf = sl_alloc(tree->leaf_count, sizeof *modes->of_leaf);
    modes->of_row = sl_alloc(samples->count, sizeof *modes->of_row);
    bool good = order && modes->of_leaf && modes->of_row;
    if (good) {
        for (int32_t leaf = 0; leaf < tree->leaf_count; leaf++)
            order[leaf] = (SlKeyed){-tree->nodes[leaf].basin_mass, leaf};
        good = sl_sort_keyed(order, tree->leaf_count);
    }
    for (int32_t m = 0; good && m < tree->leaf_count; m++) {
        modes->of_leaf[order[m].index] = m < SL_EVIDENCE_MOST_MODES && order[m].key < 0 ? m : -1;
        if (modes->of_leaf[order[m].index] < 0)
            continue;
        modes->leaf[m] = (int32_t)order[m].index;
        modes->mass[m] = -order[m].key;
        modes->evidence[modes->count++] = (SlEstimate){NAN, NAN};
    }
    for (int64_t i = 0; good && i < samples->count; i++)
        modes->of_row[i] = modes->of_leaf[samples->leaf[i]];
    free(order);
    return good;
}

/* `box` gets minus the lowest of each coordinate, and then the highest. It has room for BOX_ROWS such: blocks
 * of that many rows are compared as one long row. */
static void find_box(Sublevel *context, const SublevelSamples *samples, double *box) {
    const int64_t d = samples->dimension, width = BOX_ROWS * d, values = samples->count * d;
    double *low = box, *high = box + width;
    for (int64_t j = 0; j < width; j++)
        low[j] = -(high[j] = -INFINITY);
    for (int64_t first = 0; first < values; first += width)
        sl_widen_ranges(samples->x + first, sl_min(width, values - first), low, high);
    for (int64_t j = d; j < width; j++) {
        low[j % d] = fmin(low[j % d], low[j]);
        high[j % d] = fmax(high[j % d], high[j]);
    }
    for (int64_t c = 0; c < d; c++) {
        box[c] = -low[c];
        box[d + c] = high[c];
    }
    sl_reduce(context, box, 2 * d, MPI_DOUBLE, MPI_MAX);
}

/* A normal reference suits few dimensions and slow walkers, and a flow many dimensions. Each stands in for
 * the other. */
static bool estimate_evidence(const SlBasinDraws *draws, SlEstimate *estimate) {
    if (draws->d < SL_MANY_DIMENSIONS)
        return sl_basin_log_evidence(draws, estimate) &&
               (!isnan(estimate->value) || draws->d < SL_METRIC_MANY_DIMENSIONS ||
                sl_flow_log_evidence(draws, estimate));
    return sl_flow_log_evidence(draws, estimate) &&
           (!isnan(estimate->value) || draws->d > SL_FITTED_REFERENCE_MOST_DIMENSIONS ||
            sl_basin_log_evidence(draws, estimate));
}

/* Works in offsets from the minimum, without the columns that are constant or derived. */
static bool estimate_mode(const SlBuild *build, const SlSubsample *subsample, const double *box, int32_t m,
                          Modes *modes) {
    const SublevelTree *tree = build->tree;
    const int64_t d = tree->dimension, first = subsample->start[m], count = subsample->start[m + 1] - first;
    const double *centre = sl_node_x(tree, modes->leaf[m]);
    double *low = sl_alloc((count + 2) * d, sizeof *low);
    if (!low)
        return false;
    double *high = low + d, *x = high + d;
    const SlNode *leaf = &tree->nodes[modes->leaf[m]];
    SlBasinDraws draws = {
        .count = count,
        .rows = subsample->rows + first,
        .x = x,
        .low = low,
        .high = high,
        .depth = leaf->parent == SL_NO_NODE ? 0 : tree->nodes[leaf->parent].energy - leaf->energy,
        .arranged = tree->samples->row_order == SL_ROWS_ARRANGED};
    for (int64_t i = -1; i < count; i++) {
        for (int c = 0; c < d; c++) {
            const double period = tree->period[c];
            if (-box[c] == box[d + c] || (build->redundant && build->redundant[c]))
                continue;
            if (i >= 0) {
                *x++ = sl_wrap(subsample->x[(first + i) * d + c] - centre[c], period);
            } else {
                low[draws.d] = period > 0 ? -period / 2 : -box[c] - centre[c];
                high[draws.d++] = period > 0 ? period / 2 : box[d + c] - centre[c];
            }
        }
    }
    const bool good = estimate_evidence(&draws, &modes->evidence[m]);
    free(low);
    return good;
}

static SublevelStatus estimate_modes(Sublevel *context, const SlBuild *build, Modes *modes) {
    SublevelStatus status;
    const SublevelSamples *samples = build->tree->samples;
    const int64_t draws =
        sl_max(SL_EVIDENCE_FEWEST_ROWS, sl_min(SL_EVIDENCE_MOST_ROWS, SL_EVIDENCE_ALL_ROWS / modes->count));
    SlSubsample subsample = {0};
    double *box = sl_alloc(2 * (int64_t)BOX_ROWS * samples->dimension, sizeof *box);
    bool good = true;
    SL_TRY(sl_agree_allocated(context, box));
    find_box(context, samples, box);
    SL_TRY(sl_subsample_on_owners(context, samples, modes->of_row, modes->count, draws, true, &subsample));
    for (int32_t m = 0; good && m < modes->count; m++)
        if (sl_group_owner(context, m) == context->rank)
            good = estimate_mode(build, &subsample, box, m, modes);
    SL_TRY(sl_agree_allocated(context, good));
    for (int32_t m = 0; m < modes->count; m++)
        sl_broadcast(context, sl_group_owner(context, m), &modes->evidence[m], 1, sizeof(SlEstimate));
done:
    free(box);
    sl_subsample_free(&subsample);
    return status;
}

/* The log of the evidence for each unit of counted mass, in one part of the modes; in all if `part` is NULL.
 * NaN unless enough of that mass has an evidence. */
static SlEstimate scale_of(const Modes *modes, const int32_t *part, int32_t which) {
    double log_sum = -INFINITY, known = 0, all = 0, variance = 0;
    for (int32_t m = 0; m < modes->count; m++) {
        all += !part || part[m] == which ? modes->mass[m] : 0;
        if ((!part || part[m] == which) && !isnan(modes->evidence[m].value)) {
            log_sum = sl_log_add(log_sum, modes->evidence[m].value);
            known += modes->mass[m];
        }
    }
    for (int32_t m = 0; m < modes->count; m++)
        if ((!part || part[m] == which) && !isnan(modes->evidence[m].value))
            variance += pow(exp(modes->evidence[m].value - log_sum) * modes->evidence[m].error, 2);
    return SL_EVIDENCE_ONE_PART_IN * known >= all && known > 0
               ? (SlEstimate){log_sum - log(known), sqrt(variance)}
               : (SlEstimate){NAN, NAN};
}

/* Gives each mode the first of those that no high barrier parts it from. */
static void find_valleys(const SublevelTree *tree, const Modes *modes, int32_t *valley) {
    int32_t top[SL_EVIDENCE_MOST_MODES];
    for (int32_t m = 0; m < modes->count; m++) {
        top[m] =
            sl_tree_branch(tree, modes->leaf[m], tree->nodes[modes->leaf[m]].energy + SL_COUNTS_HIGH_BARRIER);
        valley[m] = m;
        for (int32_t other = m - 1; other >= 0; other--)
            if (sl_tree_branch(tree, top[other], tree->nodes[top[m]].energy) == top[m] ||
                sl_tree_branch(tree, top[m], tree->nodes[top[other]].energy) == top[other])
                valley[m] = valley[other];
    }
}

/* Only valleys that matter, by either account, can make the case. */
static bool counts_are_off(const Modes *modes, const int32_t *valley) {
    const SlEstimate whole = scale_of(modes, NULL, 0), first = scale_of(modes, valley, 0);
    for (int32_t v = 1; v < modes->count; v++) {
        const SlEstimate own = scale_of(modes, valley, v);
        double mass = 0;
        for (int32_t m = v; m < modes->count; m++)
            mass += valley[m] == v ? modes->mass[m] : 0;
        if (mass * fmax(1, exp(own.value - whole.value)) > SL_COUNTS_LEAST_MASS &&
            fabs(own.value - first.value) >
                SL_COUNTS_LOG_TOLERANCE + SL_COUNTS_STANDARD_ERRORS * hypot(own.error, first.error))
            return true;
    }
    return false;
}

static int32_t count_parts(const Modes *modes, const int32_t *part, double *unweighable) {
    int32_t parts = 0;
    *unweighable = 0;
    for (int32_t m = 0; m < modes->count; m++) {
        parts += part[m] == m;
        *unweighable += isnan(scale_of(modes, part, part[m]).value) ? modes->mass[m] : 0;
    }
    return parts;
}

/* Gives each part the factor that brings its mass to that of its evidence; those with none follow the whole.
 */
static bool reweigh(const SublevelTree *tree, Modes *modes, const int32_t *part, SlReweighting *reweighting) {
    SlBasinFactor *factors = reweighting->of_leaf = sl_alloc(tree->leaf_count, sizeof *factors);
    if (!factors)
        return false;
    const SlEstimate whole = scale_of(modes, NULL, 0);
    double counted = 1;
    for (int32_t m = 0; m < modes->count; m++) {
        const SlEstimate own = scale_of(modes, part, part[m]);
        factors[modes->leaf[m]] = isnan(own.value)
                                      ? (SlBasinFactor){0, SL_EVIDENCE_UNKNOWN_ERROR, part[m]}
                                      : (SlBasinFactor){own.value - whole.value, own.error, part[m]};
        counted += modes->mass[m] * expm1(factors[modes->leaf[m]].log_factor);
    }
    for (int32_t m = 0; m < modes->count; m++)
        modes->mass[m] *= exp(factors[modes->leaf[m]].log_factor) / counted;
    return true;
}

/* Each mode by its own evidence, if they have one. */
static bool weigh_apart(SublevelTree *tree, Modes *modes, SlReweighting *reweighting) {
    int32_t alone[SL_EVIDENCE_MOST_MODES];
    double unweighable;
    for (int32_t m = 0; m < modes->count; m++)
        alone[m] = m;
    count_parts(modes, alone, &unweighable);
    if (unweighable > SL_COUNTS_MOST_UNWEIGHABLE)
        return true;
    sl_strings_add(&tree->notes, "the chains disagree, so the masses come from each mode's local evidence");
    return reweigh(tree, modes, alone, reweighting);
}

/* Clears `trusted` if the masses are mere visit counts. False if memory ran out. */
static bool settle_masses(SublevelTree *tree, Modes *modes, SlReweighting *reweighting, bool *trusted) {
    int32_t valley[SL_EVIDENCE_MOST_MODES];
    double unweighable;
    find_valleys(tree, modes, valley);
    const int32_t mixing_classes = count_parts(modes, modes->mixing_class, &unweighable);
    if (mixing_classes > 1 && unweighable > SL_COUNTS_MOST_UNWEIGHABLE) {
        *trusted = false;
        sl_warnings_add(
            &tree->warnings, "chains_do_not_cross",
            "chains seldom or never cross between %d groups of modes, and the local evidence of "
            "some could not be estimated, so the masses only say where the chains happened to be. "
            "Do not quote them; sample with tempering",
            mixing_classes);
    } else if (mixing_classes > 1) {
        sl_warnings_add(
            &tree->warnings, "chains_do_not_cross",
            "chains seldom or never cross between %d groups of modes, so visit counts say nothing "
            "about their masses; these come from each mode's local evidence instead. Other modes "
            "may have been missed: start more chains, or sample with tempering",
            mixing_classes);
        return reweigh(tree, modes, modes->mixing_class, reweighting);
    } else if (counts_are_off(modes, valley)) {
        sl_warnings_add(
            &tree->warnings, "chains_do_not_cross",
            "the chains' visit counts disagree with the modes' local evidence, as when walkers "
            "never cross between modes; the masses come from the evidence instead. Check that the "
            "energy is -log of the density sampled, in these coordinates, or sample longer");
        return reweigh(tree, modes, valley, reweighting);
    } else if (sl_warnings_have(&tree->warnings, "runs_disagree")) {
        return weigh_apart(tree, modes, reweighting);
    }
    return true;
}

static void record(SublevelTree *tree, const Modes *modes, bool trusted) {
    const SlEstimate whole = scale_of(modes, NULL, 0);
    double known = 0;
    for (int32_t m = 0; m < modes->count; m++) {
        tree->nodes[modes->leaf[m]].log_evidence = modes->evidence[m].value;
        known += isnan(modes->evidence[m].value) ? 0 : modes->mass[m];
    }
    if (!trusted || !isnan(tree->log_z))
        return;
    /* The share that has no evidence of its own is known from counts. */
    const double error = SL_Z_90 * hypot(whole.error, SL_EVIDENCE_COUNTED_ERROR * (1 - known));
    tree->log_z = whole.value;
    tree->log_z_interval = (SlInterval){whole.value - error, whole.value + error};
}

SublevelStatus sl_add_evidence(Sublevel *context, const SlBuild *build, SlReweighting *reweighting) {
    SublevelStatus status;
    SublevelTree *tree = build->tree;
    const SublevelSamples *samples = tree->samples;
    Modes modes = {0};
    bool trusted = true;
    SL_TRY(sl_tree_weigh(context, tree, (SlTarget){1, NAN}, NULL));
    SL_TRY(sl_agree_allocated(context, choose_modes(tree, &modes)));
    if (modes.count == 0)
        SL_TRY(SL_FAIL(context, SUBLEVEL_ERROR_INPUT,
                       "the weights overflow; check the energies and temperatures"));
    SL_TRY(sl_compare_runs(context, modes.of_row, modes.count, modes.leaf, tree));
    if (samples->nested || samples->ladder.log_z) {
        for (int32_t m = 0; m < modes.count; m++)
            tree->nodes[modes.leaf[m]].log_evidence = tree->log_z + log(modes.mass[m]);
        goto done;
    }
    if (tree->space == SL_EUCLIDEAN && !build->energy_is_noisy &&
        sl_effective_dimension(build) <= SL_FLOW_MOST_DIMENSIONS)
        SL_TRY(estimate_modes(context, build, &modes));
    if (samples->row_order != SL_ROWS_ARRANGED)
        SL_TRY(sl_find_mixing_classes(context, samples, modes.of_row, modes.count, modes.mixing_class));
    SL_TRY(sl_agree_allocated(context, settle_masses(tree, &modes, reweighting, &trusted)));
    record(tree, &modes, trusted);
done:
    free(modes.of_leaf);
    free(modes.of_row);
    return status;
}
