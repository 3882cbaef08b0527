#include "workflows/refine/audit.h"

#include "base/sort.h"
#include "base/thresholds.h"
#include "estimates/uncertainty/intervals.h"
#include "estimates/uncertainty/uncertainty.h"
#include "workflows/refine/graft.h"
#include "workflows/refine/scales.h"

/* Effective rows at T = 1: with fewer than the first a leaf's mass is unknown, and with fewer than the second
 * they do not show the shape of its basin. */
static const double fewest_rows = 10, enough_rows = 50;
/* A leaf of this probability is heavy: log Z and the other masses depend on it. */
static const double heavy_mass = 0.02;
/* Standard errors by which two estimates must differ to contradict each other. */
static const double contradiction = 3;
/* The gap from Laplace's estimate that is let pass: 0.02 in probability, and a factor of 2 at most. */
static double tolerance(const SlScale *scale) {
    return fmax(0.05, fmin(M_LN2, 0.02 / sl_possible_mass(scale)));
}

static bool is_landmark(const SlSurvey *survey, const SlLandmarks *landmarks, int64_t minimum) {
    SlSurface surface = survey->surface;
    double *point = sl_take_point(&surface);
    for (int64_t m = 0; m < landmarks->count; m++) {
        sl_point_from_x(surface, sl_landmark(landmarks, m)->values, point);
        if (sl_is_within(surface, point, sl_point_at(&survey->atlas.minima, minimum), 0.01))
            return true;
    }
    return false;
}

SublevelStatus sl_find_missed_weight(Sublevel *context, const SlSurvey *survey, const SlLeafMap *map,
                                     const SlBuild *build, const SlLandmarks *landmarks, bool *missed) {
    const double least_mass = 0.002, least_gap = 0.3;
    SlScales scales = {0};
    const SublevelStatus status = sl_read_scales(context, survey, map, build, &scales);
    bool differs = false, unmarked = false;
    for (int32_t leaf = 0; status == SUBLEVEL_OK && leaf < build->tree->leaf_count; leaf++) {
        const SlScale *scale = &scales.of_leaf[leaf];
        const bool is_off = sl_possible_mass(scale) >= least_mass && sl_laplace_gap(scale) > least_gap;
        differs |= is_off;
        unmarked = unmarked ||
                   ((is_off || leaf == scales.heaviest) && !is_landmark(survey, landmarks, scale->minimum));
    }
    *missed = differs && unmarked;
    free(scales.of_leaf);
    return status;
}

typedef struct {
    SublevelTree *tree;
    SlScale *scales, *heaviest;
    bool counts_in_doubt;          /* the chains were seen not to cross */
    bool counts_are_off;           /* the model contradicts the counts of a heavy leaf */
    bool replaces_counts;          /* even where they are many */
    double log_total, total_error; /* the model's weight for each unit of counted mass; NaN if unknown */
} Audit;

static bool is_heavy(const SlScale *scale) {
    return sl_possible_mass(scale) >= heavy_mass;
}

static bool was_drawn(const SlScale *scale) {
    return !isnan(scale->drawn.log_weight);
}

static void choose_due(const Audit *audit) {
    const SlInterval log_z = audit->tree->log_z_interval;
    bool any = false, all_heavy = audit->counts_in_doubt || !(log_z.high - log_z.low < 0.15);
    for (SlScale *scale = audit->scales; scale < audit->scales + audit->tree->leaf_count; scale++) {
        scale->is_due = scale->is_weighable && scale != audit->heaviest &&
                        !(sl_laplace_gap(scale) <= tolerance(scale) && scale->effective_rows > 0);
        all_heavy |= scale->is_due && is_heavy(scale);
        any |= scale->is_due;
    }
    for (SlScale *scale = audit->scales; scale < audit->scales + audit->tree->leaf_count; scale++)
        scale->is_due |=
            scale->is_weighable && ((all_heavy && is_heavy(scale)) || (any && scale == audit->heaviest));
}

/* Draws whose mean energy is not that of many rows have missed a part of the basin, as in a funnel. */
static void drop_partial_draws(const Audit *audit) {
    const double spread = sqrt(audit->tree->dimension / 2.0);
    for (SlScale *scale = audit->scales; scale < audit->scales + audit->tree->leaf_count; scale++) {
        const double rows_error = 3 * spread / sqrt(scale->effective_rows); /* they are not independent */
        if (was_drawn(scale) && scale->effective_rows >= enough_rows &&
            scale->mean_energy - scale->drawn.mean_energy >
                0.1 * spread + contradiction * hypot(scale->drawn.energy_error, rows_error))
            scale->drawn.log_weight = NAN;
    }
}

/* What the model would add to the log of the leaf's counted mass. */
static double correction(const Audit *audit, const SlScale *scale) {
    return scale->drawn.log_weight + scale->log_copies - audit->log_total - scale->log_counted;
}

static void compare(Audit *audit) {
    const SublevelTree *tree = audit->tree;
    const SlScale *heaviest = audit->heaviest;
    audit->log_total = tree->log_z;
    audit->total_error = (tree->log_z_interval.high - tree->log_z_interval.low) / (2 * SL_Z_90);
    if (was_drawn(heaviest)) {
        audit->log_total = heaviest->drawn.log_weight + heaviest->log_copies - heaviest->log_counted;
        audit->total_error = heaviest->drawn.error;
    }
    audit->replaces_counts = audit->counts_in_doubt;
    for (const SlScale *scale = audit->scales; scale < audit->scales + tree->leaf_count; scale++) {
        if (!was_drawn(scale) || scale == heaviest || !is_heavy(scale))
            continue;
        const double drawn = hypot(scale->drawn.error, audit->total_error);
        const double counted = scale->counted_error + heaviest->counted_error;
        audit->counts_are_off |=
            fabs(correction(audit, scale)) > contradiction * hypot(drawn, fmin(counted, 0.3));
        audit->replaces_counts |= !(counted < 1.5 * drawn);
    }
    audit->replaces_counts |= audit->counts_are_off;
}

static bool is_replaced(const Audit *audit, const SlScale *scale) {
    if (!was_drawn(scale) || isnan(audit->log_total))
        return false;
    const double error = hypot(scale->drawn.error, audit->total_error);
    return scale->effective_rows < enough_rows ||
           (is_heavy(scale)
                ? audit->replaces_counts
                : audit->replaces_counts || fabs(correction(audit, scale)) > contradiction * error);
}

/* Whether the chains are not in equilibrium, and the model has not made up for that: their energy drifts, or
 * a minimum that could not be weighed should outweigh all the counted ones by far. */
static bool is_unsettled(const Audit *audit) {
    const double far = 15;
    const bool drifted = sl_warnings_have(&audit->tree->warnings, "chains_not_settled");
    for (const SlScale *scale = audit->scales; scale < audit->scales + audit->tree->leaf_count; scale++)
        if (!was_drawn(scale) && (scale->log_rough > far || (drifted && is_heavy(scale))))
            return true;
    return false;
}

static bool is_unknown(const Audit *audit, const SlScale *scale) {
    if (audit->tree->leaf_count == 1 || is_replaced(audit, scale) ||
        sl_laplace_gap(scale) <= tolerance(scale))
        return false;
    const bool unchecked = scale->drawn.was_cut_short != 0 && sl_laplace_gap(scale) > M_LN2;
    const bool unweighed = audit->counts_in_doubt && is_heavy(scale) &&
                           isnan(audit->tree->nodes[scale - audit->scales].log_evidence);
    return scale->effective_rows < fewest_rows || scale->counted_error > 1 || unchecked || unweighed;
}

/* Each replaced leaf, the heaviest first, gets an error of its own, for as long as there are groups. */
static bool replace_masses(const Audit *audit, const SlReweighting *earlier, SlBasinFactor *factors) {
    SublevelTree *tree = audit->tree;
    const double tree_total = isnan(tree->log_z) ? 0 : tree->log_z;
    SlKeyed *order = sl_alloc(tree->leaf_count, sizeof *order);
    int32_t groups = 1, count = 0;
    for (int32_t leaf = 0; order && leaf < tree->leaf_count; leaf++) {
        const SlScale *scale = &audit->scales[leaf];
        if (earlier->of_leaf)
            factors[leaf] = (SlBasinFactor){0, earlier->of_leaf[leaf].error, earlier->of_leaf[leaf].group};
        groups = (int32_t)sl_max(groups, factors[leaf].group + 1);
        if (is_replaced(audit, scale))
            order[count++] = (SlKeyed){-scale->drawn.log_weight, leaf};
    }
    bool good = order && sl_sort_keyed(order, count);
    SlBasinGraft *grafts = sl_alloc(tree->leaf_count, sizeof *grafts);
    for (int32_t i = 0; good && grafts && i < count; i++) {
        const int32_t leaf = (int32_t)order[i].index;
        const SlScale *scale = &audit->scales[leaf];
        const bool has_rows = scale->effective_rows >= enough_rows;
        const double error =
            audit->replaces_counts ? scale->drawn.error : hypot(scale->drawn.error, audit->total_error);
        factors[leaf] = (SlBasinFactor){has_rows ? correction(audit, scale) : 0,
                                        groups < SL_MOST_FACTORS ? error : factors[leaf].error,
                                        groups < SL_MOST_FACTORS ? groups : factors[leaf].group};
        groups++;
        if (!has_rows)
            grafts[leaf] = (SlBasinGraft){&scale->drawn, scale->log_copies - audit->log_total + tree_total};
        tree->nodes[leaf].mass_basis = has_rows ? SL_MASS_RESCALED : SL_MASS_RESAMPLED;
    }
    good = good && grafts && sl_graft_basins(grafts, tree);
    free(order);
    free(grafts);
    return good;
}

/* Sets log Z from the model's weights, unless the tree's own agrees and is closer. */
static void settle_log_z(const Audit *audit) {
    SublevelTree *tree = audit->tree;
    double log_drawn = -INFINITY, log_all = -INFINITY, log_counted = -INFINITY, variance = 0;
    bool heavy_replaced = false;
    for (const SlScale *scale = audit->scales; scale < audit->scales + tree->leaf_count; scale++) {
        const double own = scale->drawn.log_weight + scale->log_copies;
        const double now = is_replaced(audit, scale) ? own - audit->log_total : scale->log_counted;
        heavy_replaced |= is_replaced(audit, scale) && is_heavy(scale);
        log_all = sl_log_add(log_all, now);
        if (was_drawn(scale)) {
            log_drawn = sl_log_add(log_drawn, own);
            log_counted = sl_log_add(log_counted, now);
            tree->nodes[scale - audit->scales].log_evidence = own;
        }
    }
    if (!was_drawn(audit->heaviest)) {
        tree->log_z += log_all;
        tree->log_z_interval =
            (SlInterval){tree->log_z_interval.low + log_all, tree->log_z_interval.high + log_all};
        return;
    }
    for (const SlScale *scale = audit->scales; scale < audit->scales + tree->leaf_count; scale++)
        if (was_drawn(scale))
            variance +=
                pow(scale->drawn.error * exp(scale->drawn.log_weight + scale->log_copies - log_drawn), 2);
    /* The share that was not drawn is known from counts. */
    const double value = log_drawn - log_counted + log_all;
    const double error = hypot(sqrt(variance), 0.05 * -expm1(log_counted - log_all));
    const double old_error = (tree->log_z_interval.high - tree->log_z_interval.low) / (2 * SL_Z_90);
    if (heavy_replaced ||
        !(old_error < error && fabs(tree->log_z - value) < contradiction * hypot(error, old_error))) {
        tree->log_z = value;
        tree->log_z_interval = (SlInterval){value - SL_Z_90 * error, value + SL_Z_90 * error};
    }
}

static void set_intervals(const Audit *audit) {
    SublevelTree *tree = audit->tree;
    for (int32_t leaf = 0; leaf < tree->leaf_count; leaf++) {
        SlNode *node = &tree->nodes[leaf];
        const SlScale *scale = &audit->scales[leaf];
        const double reach = exp(SL_Z_90 * hypot(scale->drawn.error, audit->total_error));
        if (node->mass_basis == SL_MASS_UNKNOWN)
            node->mass_interval = node->basin_mass_interval = (SlInterval){NAN, NAN};
        else if (is_replaced(audit, scale) && !is_heavy(scale))
            node->basin_mass_interval =
                (SlInterval){node->basin_mass / reach, fmin(1, node->basin_mass * reach)};
    }
}

static void report(const Audit *audit, bool drew_rows) {
    SublevelTree *tree = audit->tree;
    int replaced = 0, unknown = 0, cut_short = 0;
    bool heavy_are_known = true;
    for (int32_t leaf = 0; leaf < tree->leaf_count; leaf++) {
        const SlScale *scale = &audit->scales[leaf];
        const bool lost = tree->nodes[leaf].mass_basis == SL_MASS_UNKNOWN;
        replaced += is_replaced(audit, scale);
        unknown += lost;
        cut_short += lost && scale->drawn.was_cut_short != 0;
        heavy_are_known = heavy_are_known && (!is_heavy(scale) || is_replaced(audit, scale));
    }
    if (replaced > 0)
        sl_strings_add(&tree->notes,
                       "%d of %d basins were weighed with new draws from the model, not by their rows",
                       replaced, tree->leaf_count);
    if (heavy_are_known || drew_rows)
        sl_warnings_remove(&tree->warnings, "chains_do_not_cross");
    if (heavy_are_known && drew_rows)
        sl_warnings_remove(&tree->warnings, "runs_disagree");
    if (heavy_are_known && !drew_rows && (audit->counts_in_doubt || audit->counts_are_off))
        sl_warnings_add(
            &tree->warnings, "chains_do_not_cross",
            "the chains' visit counts do not give the modes' masses; these come from the model instead");
    if (!heavy_are_known && drew_rows && audit->counts_in_doubt &&
        !sl_warnings_have(&tree->warnings, "chains_not_settled"))
        sl_warnings_add(
            &tree->warnings, "chains_do_not_cross",
            "the chains seldom cross between some of the modes, so the masses rest on local evidence, "
            "or are unknown. Raise -draws or -thin");
    if (unknown > 0)
        sl_warnings_add(
            &tree->warnings, "mass_unknown",
            "The probability of %d of the %d modes is unknown: the samples do not show it, and the model "
            "could not weigh them. %s%s.",
            unknown, tree->leaf_count,
            unknown < tree->leaf_count ? "The others' assume that these hold little. " : "",
            cut_short > 0 ? "Raise -budget, and -time_limit if it is set"
            : drew_rows   ? "Raise -draws"
                          : "Sample longer, or at more temperatures");
}

SublevelStatus sl_audit_masses(Sublevel *context, const SlSurvey *survey, const SlLeafMap *map,
                               const SlBuild *build, const SlReweighting *reweighting, bool drew_rows) {
    SublevelStatus status;
    SublevelTree *tree = build->tree;
    SlScales scales = {0};
    SlReweighting again = {.of_leaf = sl_alloc(tree->leaf_count, sizeof *again.of_leaf)};
    SL_TRY(sl_agree_allocated(context, again.of_leaf));
    SL_TRY(sl_read_scales(context, survey, map, build, &scales));
    Audit audit = {tree, scales.of_leaf, &scales.of_leaf[scales.heaviest],
                   .counts_in_doubt = sl_warnings_have(&tree->warnings, "chains_do_not_cross")};
    /* Our own hot chains touch many light modes once or twice, which is no sign that they are stuck. */
    int32_t heavy = 0;
    for (int32_t leaf = 0; leaf < tree->leaf_count; leaf++)
        heavy += is_heavy(&audit.scales[leaf]);
    audit.counts_in_doubt &= heavy > 1 || !drew_rows;
    audit.counts_in_doubt |= sl_warnings_have(&tree->warnings, "chains_not_settled");
    choose_due(&audit);
    SL_TRY(sl_draw_weights(context, survey, map, tree->leaf_count, scales.of_leaf));
    drop_partial_draws(&audit);
    compare(&audit);
    const bool unsettled = is_unsettled(&audit);
    for (int32_t leaf = 0; leaf < tree->leaf_count; leaf++)
        if ((unsettled && tree->leaf_count > 1) || is_unknown(&audit, &audit.scales[leaf]))
            tree->nodes[leaf].mass_basis = SL_MASS_UNKNOWN;
    SL_TRY(sl_agree_allocated(context, replace_masses(&audit, reweighting, again.of_leaf)));
    settle_log_z(&audit);
    /* Under a symmetry, log Z needs all the copies. */
    if (unsettled || (survey->surface.model->symmetric && !audit.heaviest->is_weighable)) {
        tree->log_z = NAN;
        tree->log_z_interval = (SlInterval){NAN, NAN};
        for (int32_t leaf = 0; leaf < tree->leaf_count; leaf++)
            tree->nodes[leaf].log_evidence = NAN;
    }
    SL_TRY(sl_tree_set_masses(context, tree, &again));
    SL_TRY(sl_add_uncertainty(context, &build->rings, &again, tree));
    set_intervals(&audit);
    report(&audit, drew_rows);
done:
    free(scales.of_leaf);
    free(again.of_leaf);
    return status;
}
