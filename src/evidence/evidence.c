#include "evidence/evidence.h"

#include "base/collective.h"
#include "base/numerics.h"
#include "base/sort.h"
#include "evidence/crossings.h"
#include "evidence/region.h"
#include "tree/masses.h"

enum { MOST_MODES = 256, ALL_DRAWS = 40000, FEWEST_DRAWS = 1000, MOST_DRAWS = 20000 };

/* Visit counts are set aside if they differ from the evidence by this much in the log, beyond its error. */
static const double gross_difference = 0.3;
/* A barrier this high, or one never seen, may part modes however often rows alternate between them: replica
 * exchange and interleaved walkers alternate without crossing. */
static const double high_barrier = 8;

/* The heaviest leaves. */
typedef struct {
    int32_t count;
    int32_t leaf[MOST_MODES], circuit[MOST_MODES];
    double mass[MOST_MODES];
    SlEstimate evidence[MOST_MODES];
    int32_t *of_leaf, *of_row;
} Modes;

static bool choose_modes(const SublevelTree *tree, Modes *modes) {
    const SublevelSamples *samples = tree->samples;
    double *mass = sl_alloc((int64_t)tree->node_count + tree->leaf_count, sizeof *mass);
    SlKeyed *order = sl_alloc(tree->leaf_count, sizeof *order);
    modes->of_leaf = sl_alloc(tree->leaf_count, sizeof *modes->of_leaf);
    modes->of_row = sl_alloc(samples->count, sizeof *modes->of_row);
    bool good = mass && order && modes->of_leaf && modes->of_row;
    if (good) {
        sl_tree_masses(tree, (SlTarget){1, NAN}, mass, mass + tree->node_count);
        for (int32_t leaf = 0; leaf < tree->leaf_count; leaf++)
            order[leaf] = (SlKeyed){-mass[tree->node_count + leaf], leaf};
        good = sl_sort_keyed(order, tree->leaf_count);
    }
    for (int32_t m = 0; good && m < tree->leaf_count; m++) {
        modes->of_leaf[order[m].index] = m < MOST_MODES && order[m].key < 0 ? m : -1;
        if (modes->of_leaf[order[m].index] < 0)
            continue;
        modes->leaf[m] = (int32_t)order[m].index;
        modes->mass[m] = -order[m].key;
        modes->evidence[modes->count++] = (SlEstimate){NAN, NAN};
    }
    for (int64_t i = 0; good && i < samples->count; i++)
        modes->of_row[i] = modes->of_leaf[samples->leaf[i]];
    free(mass);
    free(order);
    return good;
}

/* `box` gets minus the lowest of each coordinate, and then the highest. */
static void find_box(Sublevel *context, const SublevelSamples *samples, double *box) {
    const int d = samples->dimension;
    for (int c = 0; c < 2 * d; c++)
        box[c] = -INFINITY;
    for (const double *x = samples->x; x < samples->x + samples->count * d; x += d) {
        for (int c = 0; c < d; c++) {
            box[c] = -x[c] > box[c] ? -x[c] : box[c];
            box[d + c] = x[c] > box[d + c] ? x[c] : box[d + c];
        }
    }
    sl_reduce(context, box, 2 * (int64_t)d, MPI_DOUBLE, MPI_MAX);
}

/* Works in offsets from the minimum, without the columns that are constant or derived. */
static bool estimate_mode(const SlBuild *build, const SlSketch *sketch, const double *box, int32_t m,
                          Modes *modes) {
    const SublevelTree *tree = build->tree;
    const int64_t d = tree->dimension, first = sketch->start[m], count = sketch->start[m + 1] - first;
    const double *centre = sl_node_x(tree, modes->leaf[m]);
    double *low = sl_alloc((count + 2) * d, sizeof *low);
    if (!low)
        return false;
    double *high = low + d, *x = high + d;
    SlBasinDraws draws = {0, count, sketch->rows + first, x, low, high};
    for (int64_t i = -1; i < count; i++) {
        for (int c = 0; c < d; c++) {
            const double period = tree->period[c];
            if (-box[c] == box[d + c] || (build->redundant && build->redundant[c]))
                continue;
            if (i >= 0) {
                *x++ = sl_wrap(sketch->x[(first + i) * d + c] - centre[c], period);
            } else {
                low[draws.d] = period > 0 ? -period / 2 : -box[c] - centre[c];
                high[draws.d++] = period > 0 ? period / 2 : box[d + c] - centre[c];
            }
        }
    }
    const bool good = sl_basin_log_evidence(&draws, &modes->evidence[m]);
    free(low);
    return good;
}

static SublevelStatus estimate_modes(Sublevel *context, const SlBuild *build, Modes *modes) {
    SublevelStatus status;
    const SublevelSamples *samples = build->tree->samples;
    const int64_t draws = sl_max(FEWEST_DRAWS, sl_min(MOST_DRAWS, ALL_DRAWS / modes->count));
    SlSketch sketch = {0};
    double *box = sl_alloc(2 * (int64_t)samples->dimension, sizeof *box);
    bool good = true;
    SL_TRY(sl_agree_allocated(context, box));
    find_box(context, samples, box);
    SL_TRY(sl_sketch_create(context, samples, modes->of_row, modes->count, draws, true, &sketch));
    for (int32_t m = context->rank; good && m < modes->count; m += context->size)
        good = estimate_mode(build, &sketch, box, m, modes);
    SL_TRY(sl_agree_allocated(context, good));
    for (int32_t m = 0; m < modes->count; m++)
        sl_broadcast(context, m % context->size, &modes->evidence[m], 1, sizeof(SlEstimate));
done:
    free(box);
    sl_sketch_free(&sketch);
    return status;
}

/* The log of the evidence for each unit of counted mass, in one part of the modes; in all if `part` is NULL.
 * NaN unless a fifth of that mass has an evidence. */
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
    return 5 * known >= all && known > 0 ? (SlEstimate){log_sum - log(known), sqrt(variance)}
                                         : (SlEstimate){NAN, NAN};
}

/* Gives each mode the first of those that no high barrier parts it from. */
static void find_valleys(const SublevelTree *tree, const Modes *modes, int32_t *valley) {
    int32_t top[MOST_MODES];
    for (int32_t m = 0; m < modes->count; m++) {
        top[m] = sl_tree_branch(tree, modes->leaf[m], tree->nodes[modes->leaf[m]].energy + high_barrier);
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
        if (valley[v] == v && modes->mass[v] * fmax(1, exp(own.value - whole.value)) > 0.02 &&
            fabs(own.value - first.value) > gross_difference + 3 * hypot(own.error, first.error))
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

/* Moves each part's volumes to the scale of its evidence; those with none follow the whole. */
static bool rescale(SlBuild *build, Modes *modes, const int32_t *part) {
    SublevelTree *tree = build->tree;
    double *shift = sl_alloc(tree->leaf_count, sizeof *shift), counted = 1;
    double *error = sl_tree_add_extra(tree, "evidence/mass_error", tree->leaf_count, 2);
    const bool good = shift && error;
    const SlEstimate whole = scale_of(modes, NULL, 0);
    for (int32_t m = 0; good && m < modes->count; m++) {
        const SlEstimate own = scale_of(modes, part, part[m]);
        shift[modes->leaf[m]] = isnan(own.value) ? 0 : own.value - whole.value;
        error[2 * (int64_t)modes->leaf[m]] = isnan(own.value) ? 1 : own.error;
        error[2 * (int64_t)modes->leaf[m] + 1] = part[m];
    }
    for (int32_t m = 0; good && m < modes->count; m++)
        counted += modes->mass[m] * expm1(shift[modes->leaf[m]]);
    for (int32_t m = 0; good && m < modes->count; m++)
        modes->mass[m] *= exp(shift[modes->leaf[m]]) / counted;
    for (int64_t c = 0; good && c < tree->cell_count; c++)
        tree->cells[c].log_volume += shift[tree->cells[c].leaf];
    for (int64_t i = 0; good && i < tree->samples->count; i++)
        tree->samples->log_volume[i] += shift[tree->samples->leaf[i]];
    free(shift);
    return good;
}

/* Clears `trusted` if the masses are mere visit counts. False if memory ran out. */
static bool settle_masses(SlBuild *build, Modes *modes, bool *trusted) {
    SublevelTree *tree = build->tree;
    int32_t valley[MOST_MODES];
    double unweighable;
    find_valleys(tree, modes, valley);
    const int32_t circuits = count_parts(modes, modes->circuit, &unweighable);
    if (circuits > 1 && unweighable > 0.01) {
        *trusted = false;
        sl_strings_add(&tree->warnings,
                       "chains seldom or never cross between %d groups of modes, and the local evidence of "
                       "some could not be estimated, so the masses only say where the chains happened to be. "
                       "Do not quote them; sample with tempering",
                       circuits);
    } else if (circuits > 1) {
        sl_strings_add(&tree->warnings,
                       "chains seldom or never cross between %d groups of modes, so visit counts say nothing "
                       "about their masses; these come from each mode's local evidence instead. Other modes "
                       "may have been missed: start more chains, or sample with tempering",
                       circuits);
        return rescale(build, modes, modes->circuit);
    } else if (counts_are_off(modes, valley)) {
        sl_strings_add(&tree->warnings,
                       "the chains' visit counts disagree with the modes' local evidence, as when walkers "
                       "never cross between modes; the masses come from the evidence instead. Check that the "
                       "energy is -log of the density sampled, in these coordinates, or sample longer");
        return rescale(build, modes, valley);
    }
    return true;
}

static void record(SublevelTree *tree, const Modes *modes, bool trusted) {
    const double z_90 = 1.645;
    const SlEstimate whole = scale_of(modes, NULL, 0);
    double known = 0;
    for (int32_t m = 0; m < modes->count; m++) {
        tree->nodes[modes->leaf[m]].log_evidence = modes->evidence[m].value;
        known += isnan(modes->evidence[m].value) ? 0 : modes->mass[m];
    }
    if (!trusted || !isnan(tree->log_z))
        return;
    /* The share that has no evidence of its own is known from counts, to about a tenth. */
    const double error = z_90 * hypot(whole.error, 0.1 * (1 - known));
    tree->log_z = whole.value;
    tree->log_z_interval = (SlInterval){whole.value - error, whole.value + error};
}

SublevelStatus sl_add_evidence(Sublevel *context, SlBuild *build) {
    SublevelStatus status;
    SublevelTree *tree = build->tree;
    const SublevelSamples *samples = tree->samples;
    Modes modes = {0};
    bool trusted = true;
    SL_TRY(sl_agree_allocated(context, choose_modes(tree, &modes)));
    if (modes.count == 0)
        SL_TRY(SL_FAIL(context, SUBLEVEL_ERROR_INPUT,
                       "the weights overflow; check the energies and temperatures"));
    if (samples->nested || samples->ladder.log_z) {
        for (int32_t m = 0; m < modes.count; m++)
            tree->nodes[modes.leaf[m]].log_evidence = tree->log_z + log(modes.mass[m]);
        goto done;
    }
    if (tree->space == SL_EUCLIDEAN && !build->energy_is_noisy)
        SL_TRY(estimate_modes(context, build, &modes));
    if (samples->chain || !samples->log_weight)
        SL_TRY(sl_find_circuits(context, samples, modes.of_row, modes.count, modes.circuit));
    SL_TRY(sl_agree_allocated(context, settle_masses(build, &modes, &trusted)));
    record(tree, &modes, trusted);
done:
    free(modes.of_leaf);
    free(modes.of_row);
    return status;
}
