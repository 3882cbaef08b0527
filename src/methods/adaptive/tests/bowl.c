#include "methods/adaptive/tests/bowl.h"

#include <math.h>

#include "base/linear.h"
#include "base/sort.h"
#include "methods/adaptive/fits/lowest_path.h"

static const double spare_points[] = {SL_BOWL_PATCH_SCALES};

int64_t sl_isolation(SlPatch *patch, const SlSubject *subject, int64_t most) {
    const SlSite *site = subject->site;
    most = sl_min(most, patch->cloud->total);
    if (site->id == 0)
        return most;
    if (subject->screened < SL_SCREENED || most <= SL_SCREENED)
        return sl_min(subject->screened, most);
    for (int64_t count = sl_min(most, 16 * (int64_t)SL_SCREENED);; count = sl_min(most, 8 * count)) {
        if (!sl_patch_search(patch, site->image, count))
            return 0;
        for (int64_t i = 0; i < count; i++)
            if (patch->site[i]->id < site->id)
                return i;
        if (count == most)
            return most;
    }
}

double sl_share_below(const SlPatch *patch, int64_t count, double ceiling) {
    int64_t below = 0;
    for (int64_t i = 0; i < count; i++)
        below += patch->site[i]->energy < ceiling;
    return (double)below / (double)count;
}

/* Fits, and moves the patch to the fitted bottom, until that lies well inside it. */
static bool settle(SlPatch *patch, SlFit *fit, const SlSite *site, int64_t count, double *bottom) {
    const SlCloud *cloud = patch->cloud;
    sl_copy(bottom, site->image, cloud->whitening.width, sizeof *bottom);
    for (int move = 0; move < SL_BOWL_MOST_MOVES; move++) {
        if (!sl_patch_search(patch, bottom, count))
            return false;
        for (int64_t i = 0; i < count; i++)
            if (patch->site[i]->id < site->id)
                return false;
        if (!sl_patch_frame(patch, count) || !sl_patch_fit(patch, fit) || fit->curvature[0] <= 0 ||
            sqrt(sl_dot(fit->centre, fit->centre, patch->d)) > sqrt(patch->d) + SL_FIT_MOST_EXTRAPOLATION)
            return false;
        sl_patch_image(patch, fit->centre, bottom);
        if (sl_patch_share_beyond(patch, fit->centre) >=
            (move == 0 ? SL_BOWL_FIRST_MOVE_FACTOR : 1) * SL_BOWL_SHARE_BEYOND)
            return true;
    }
    return false;
}

/* 0 at `none` and 1 at `full`, linear between and level beyond. */
static double ramp(double value, double none, double full) {
    return fmax(0, fmin(1, (value - none) / (full - none)));
}

/* From 0 to 1: how little this fit resembles the two kinds of false bowl. Those on a valley's floor are long
 * and thin, and those in noise turn up in few dimensions; both have most of their patch above their exit.
 * `roundness` is the least curvature over the greatest, and `below` the share of the patch below the exit. */
static double credit(const SlPatch *patch, double roundness, double below) {
    const double round_and_low = ramp(roundness, SL_BOWL_ROUND_RAMP) * ramp(below, SL_BOWL_LOW_RAMP) *
                                 ramp(patch->d, SL_BOWL_DIMENSION_RAMP);
    const double walled_in = ramp(roundness, SL_BOWL_WALLED_ROUND_RAMP) *
                             ramp(below, SL_BOWL_WALLED_LOW_RAMP) *
                             ramp((double)patch->count, SL_BOWL_WALLED_POINTS_RAMP);
    return fmax(round_and_low, walled_in);
}

/* From 0 to 1: the share of the credit that is withdrawn. Nearest points fill a ball, unless the samples lie
 * along a thin curve or sheet. There a bend can look like a bowl, but one with large residuals. */
static double thin_valley_penalty(SlPatch *patch, const SlFit *fit) {
    const double looseness =
        ramp(fit->residual_sd / sl_patch_spread(patch, patch->count), SL_BOWL_LOOSE_RAMP);
    return looseness > 0 ? looseness * ramp(sl_patch_thickness(patch), SL_BOWL_THIN_RAMP) : 0;
}

/* Likewise. Where a nested run has closed in on a level floor, a few high points hold all of the spread, and
 * any quadratic that passes through those seems to fit. */
static double level_floor_penalty(SlPatch *patch) {
    double *heights = sl_duplicate(patch->height, patch->count, sizeof *heights);
    patch->failed = patch->failed || !heights;
    const double median = heights ? sl_quantile(heights, patch->count, 0.5) : 0;
    free(heights);
    return ramp(median / sl_patch_spread(patch, patch->count), SL_BOWL_FLOOR_RAMP);
}

/* Points on one smooth curve, as dynamics leave, nearly satisfy some quadratic equation. Any multiple of that
 * can be added to the fit, whose residuals are tiny because it has only the curve to follow. */
static bool lies_on_a_quadric(const SlPatch *patch, const SlFit *fit) {
    for (int64_t term = 0; term < patch->terms; term++)
        if (fit->normal[term * (patch->terms + 1)] < SL_BOWL_LEAST_TERM_SPREAD * sqrt((double)patch->count))
            return true;
    return false;
}

/* The least curvature over its critical value. Its standard error is inflated by sqrt(n), since misfit does
 * not average out. The factor 2 turns the design's terms z_a z_b / 2 into the curvature along the axis. */
static double curvature_margin(SlPatch *patch, const SlFit *fit, double ceiling) {
    const double roundness = fit->curvature[0] / fit->curvature[patch->d - 1];
    const double below = sl_share_below(patch, patch->count, ceiling),
                 spare = (double)(patch->count - patch->terms);
    if (spare < SL_PATCH_SPARE_POINTS &&
        (roundness < SL_BOWL_SMALL_PATCH_ROUNDNESS || below < SL_BOWL_SMALL_PATCH_BELOW))
        return 0;
    if (lies_on_a_quadric(patch, fit))
        return 0;
    sl_quadratic_design(patch->d, fit->axes, fit->scratch, 1);
    for (int term = 0; term <= patch->d; term++)
        fit->scratch[term] = 0;
    const double inflated_error =
        2 * sl_fit_error(fit, patch->terms, fit->scratch) * sqrt((double)patch->count);
    const double small_sample_factor = pow(SL_BOWL_SMALL_SAMPLE_BASE, SL_PATCH_SPARE_POINTS / spare);
    const double earned = credit(patch, roundness, below) * (1 - thin_valley_penalty(patch, fit)) *
                          (1 - level_floor_penalty(patch));
    return (1 + SL_BOWL_MOST_CREDIT * earned) * fit->curvature[0] /
           (SL_BOWL_CURVATURE_ERRORS * small_sample_factor * inflated_error);
}

/* A ring-shaped valley can look like a bowl whose bottom lies in its empty middle. The points within height t
 * of a true bottom grow as t^(d / 2), so the median height of the patch implies how many should lie below its
 * lowest point. The patch is hollow if too many should. */
static bool is_hollow(const SlPatch *patch, const SlFit *fit) {
    const double gap = -fit->height;
    const double within =
        gap * (pow((double)patch->count / SL_BOWL_MOST_MISSING_POINTS / 2, 2.0 / patch->d) - 1);
    return gap > 0 && within > 0 && sl_share_below(patch, patch->count, patch->base + within) > 0.5;
}

/* Whether the bottom can lie `drop` below the lowest point. By the same power law, a crowd of points just
 * above that one implies that others would have been drawn below it. */
static bool is_plausible(const SlPatch *patch, double drop) {
    const double within = drop * (pow(SL_MINIMUM_CROWD / SL_MINIMUM_USUAL_CROWD, 2.0 / patch->d) - 1);
    return drop > 0 && sl_share_below(patch, patch->count, patch->base + within) * (double)patch->count <=
                           SL_MINIMUM_CROWD;
}

/* Whether the bowl accounts for a lower point, which is then a better candidate for the same minimum. */
static bool holds(const SlPatch *patch, const SlFit *fit, const SlSite *lower) {
    double z[SL_MOST_FITTED_DIMENSIONS];
    sl_patch_locate(patch, lower->image, z);
    const double height = sl_quadratic_value(fit->coefficients, patch->d, z);
    const double slack = -fit->height + SL_BOWL_HOLDS_ERRORS * fit->residual_sd;
    return height <= slack && lower->energy - patch->base >= fit->height - slack;
}

SlBowl sl_find_bowl(SlPatch *patch, SlFit *fit, const SlSubject *subject, double *bottom) {
    const SlSite *site = subject->site;
    const SlCloud *cloud = patch->cloud;
    SlBowl best = {0, NAN, NAN, NAN, 0};
    sl_copy(bottom, site->image, cloud->whitening.width, sizeof *bottom);
    if (cloud->whitening.effective_dimension > SL_MOST_FITTED_DIMENSIONS)
        return best;
    const int64_t terms = sl_quadratic_terms(cloud->whitening.effective_dimension);
    double image[2 * SL_MOST_FITTED_DIMENSIONS];
    for (int scale = 0; scale < SL_LENGTH(spare_points) && best.margin < SL_CLEAR_MARGIN; scale++) {
        const int64_t count =
            terms + (int64_t)(spare_points[scale] *
                              (double)sl_max(SL_PATCH_SPARE_POINTS, terms / SL_BOWL_TERMS_A_SPARE_POINT));
        if (spare_points[scale] < 1 && cloud->whitening.effective_dimension > SL_BOWL_SMALL_PATCH_DIMENSIONS)
            continue;
        if ((spare_points[scale] > 1 && (double)(count * terms * terms) > SL_BOWL_MOST_WORK) ||
            count > cloud->total ||
            sl_isolation(patch, subject, count) < (spare_points[scale] > 1 ? count : count / 2))
            break;
        if (!settle(patch, fit, site, count, image) || is_hollow(patch, fit) ||
            (subject->elder && holds(patch, fit, subject->elder)))
            continue;
        const double margin = curvature_margin(patch, fit, subject->ceiling);
        sl_quadratic_design(patch->d, fit->centre, fit->scratch, 1);
        const double error = fmax(fit->residual_sd, sl_fit_error(fit, patch->terms, fit->scratch));
        const double drop = site->energy - patch->base - fit->height;
        if (!(error >= best.error) && (margin >= SL_LOWEST_CRITICAL_MARGIN ||
                                       (drop > SL_MINIMUM_DROP_ERRORS * error && spare_points[scale] >= 1))) {
            best.energy = site->energy - (is_plausible(patch, drop) ? drop : 0);
            best.error = error;
            best.half_width = SL_MINIMUM_INTERVAL_ERRORS * error;
            sl_copy(bottom, image, cloud->whitening.width, sizeof *bottom);
        }
        if (margin > best.margin) {
            best.margin = margin;
            best.radius = sqrt(patch->site[count - 1]->squared);
        }
    }
    return best;
}

void sl_krige_bottom(SlPatch *patch, const SlSite *site, SlBowl *bowl, double *bottom) {
    const SlCloud *cloud = patch->cloud;
    SlKriging model = {0};
    double z[SL_KRIGING_MOST_DIMENSIONS];
    if (cloud->whitening.effective_dimension <= SL_KRIGING_MOST_DIMENSIONS &&
        bowl->error > SL_MINIMUM_EXACT_ERROR && sl_kriging_frame(patch, site->image) &&
        sl_kriging_fit(patch, &model)) {
        sl_patch_locate(patch, patch->centre_image, z);
        const double error = sl_find_stationary_point(&model, 0, z) ? sl_kriging_error(&model, z) : INFINITY;
        if (error < bowl->error && sl_patch_share_beyond(patch, z) > 0) {
            bowl->energy = fmin(patch->base + sl_kriging_height(&model, z, NULL, NULL), site->energy);
            bowl->error = error;
            bowl->half_width = SL_KRIGING_INTERVAL_ERRORS * error;
            sl_patch_image(patch, z, bottom);
        }
    }
    sl_kriging_free(&model);
}
