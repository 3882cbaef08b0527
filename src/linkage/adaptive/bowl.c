#include "linkage/adaptive/bowl.h"

#include <math.h>

#include "base/linear.h"

enum { MOST_MOVES = 4, FIRST_SEARCH = 48, USUAL_SPARE = 8, MOST_SPARING_DIMENSIONS = 3 };

/* The patches tried, by their points beyond the number of terms, in units of the usual. Small ones fit into
 * thinly sampled basins, and large ones see past rounding and noise. */
static const double spare_points[] = {0.375, 0.625, 1, 2.5, 5.5, 12, 50, 200, 800};

/* The weakest curvature must exceed its doubt this many times over; or, with full credit, 11 times less. */
static const double clear_curvature = 4, most_credit = 10;
/* Were the patch filled evenly, this many points would lie below its lowest; more, and it is hollow. */
static const double most_missing_points = 30;
/* A bottom with less of the patch beyond it is an extrapolation, perhaps out of the support. */
static const double least_share_beyond = 0.05;
/* Multiply-adds that one of the larger patches may cost. */
static const double affordable_work = 1e8;

int64_t sl_isolation(SlPatch *patch, int64_t place, int64_t most) {
    const SlCloud *cloud = patch->cloud;
    most = sl_min(most, cloud->index.count);
    if (cloud->index.id[place] == 0)
        return most;
    for (int64_t count = sl_min(most, FIRST_SEARCH);; count = sl_min(most, 8 * count)) {
        if (!sl_patch_search(patch, sl_cloud_image(cloud, place), count))
            return 0;
        for (int64_t i = 0; i < count; i++)
            if (cloud->index.id[patch->place[i]] < cloud->index.id[place])
                return i;
        if (count == most)
            return most;
    }
}

double sl_share_below(const SlPatch *patch, int64_t count, double ceiling) {
    int64_t below = 0;
    for (int64_t i = 0; i < count; i++)
        below += patch->cloud->energy[patch->place[i]] < ceiling;
    return (double)below / (double)count;
}

/* Fits, and moves the patch to the fitted bottom, until that lies well inside it. */
static bool settle(SlPatch *patch, SlFit *fit, int64_t place, int64_t count, double *bottom) {
    const SlCloud *cloud = patch->cloud;
    sl_copy(bottom, sl_cloud_image(cloud, place), cloud->chart.width, sizeof *bottom);
    for (int move = 0; move < MOST_MOVES; move++) {
        if (!sl_patch_search(patch, bottom, count))
            return false;
        for (int64_t i = 0; i < count; i++)
            if (cloud->index.id[patch->place[i]] < cloud->index.id[place])
                return false;
        if (!sl_patch_frame(patch, count) || !sl_patch_fit(patch, fit) || fit->curvature[0] <= 0 ||
            sqrt(sl_dot(fit->centre, fit->centre, patch->d)) > sqrt(patch->d) + 4)
            return false;
        sl_patch_image(patch, fit->centre, bottom);
        if (sl_patch_share_beyond(patch, fit->centre) >= (move == 0 ? 4 : 1) * least_share_beyond)
            return true;
    }
    return false;
}

static double ramp(double value, double none, double full) {
    return fmax(0, fmin(1, (value - none) / (full - none)));
}

/* From 0 to 1: how unlike a false bowl this is. Those on a valley's floor are long and thin, those in noise
 * turn up in few dimensions, and both lie mostly above their exit. */
static double credit(const SlPatch *patch, double roundness, double below) {
    const double round_and_low = ramp(roundness, 0, 0.3) * ramp(below, 0.15, 0.55) * ramp(patch->d, 0, 4);
    const double walled_in =
        ramp(roundness, 0, 0.01) * ramp(below, 0.8, 1) * ramp((double)patch->count, 12, 24);
    return fmax(round_and_low, walled_in);
}

/* From 0 to 1: how far a loose fit is discredited by its patch being flat. The nearest points would fill a
 * ball, did they not lie along a thin curve or sheet, where a bend can feign a bowl. */
static double looseness_on_a_thread(SlPatch *patch, const SlFit *fit) {
    const double looseness = ramp(fit->noise / sl_patch_spread(patch, patch->count), 0.03, 0.1);
    return looseness > 0 ? looseness * ramp(sl_patch_thickness(patch), 0.35, 0.2) : 0;
}

/* The standard error is scaled back up to that of one point: misfit is not noise, and does not average out.
 */
static double curvature_margin(SlPatch *patch, const SlFit *fit, double ceiling) {
    const double roundness = fit->curvature[0] / fit->curvature[patch->d - 1];
    const double below = sl_share_below(patch, patch->count, ceiling),
                 spare = (double)(patch->count - patch->terms);
    if (spare < USUAL_SPARE && (roundness < 0.2 || below < 0.7))
        return 0;
    sl_quadratic_design(patch->d, fit->axes, fit->scratch, 1);
    for (int term = 0; term <= patch->d; term++)
        fit->scratch[term] = 0;
    const double doubt = 2 * sl_fit_error(fit, patch->terms, fit->scratch) * sqrt((double)patch->count);
    const double luck = pow(2.25, USUAL_SPARE / spare); /* few residuals may all be small by chance */
    const double earned = credit(patch, roundness, below) * (1 - looseness_on_a_thread(patch, fit));
    return (1 + most_credit * earned) * fit->curvature[0] / (clear_curvature * luck * doubt);
}

/* The points within height t of a bowl's bottom grow as t^(d / 2), or slower. A ring-shaped valley can feign
 * a bowl whose bottom lies in its empty middle. */
static bool is_hollow(const SlPatch *patch, const SlFit *fit) {
    const double gap = -fit->height;
    const double within = gap * (pow((double)patch->count / most_missing_points / 2, 2.0 / patch->d) - 1);
    return gap > 0 && within > 0 && sl_share_below(patch, patch->count, patch->base + within) > 0.5;
}

/* Whether the bottom can lie this far below the lowest point. Not if many points crowd just above that. */
static bool is_plausible(const SlPatch *patch, double drop) {
    const double crowd = 60, usual = 10, within = drop * (pow(crowd / usual, 2.0 / patch->d) - 1);
    return drop > 0 &&
           sl_share_below(patch, patch->count, patch->base + within) * (double)patch->count <= crowd;
}

/* Whether the bowl accounts for a lower point, which is then a better candidate for the same minimum. */
static bool holds(const SlPatch *patch, const SlFit *fit, int64_t lower) {
    double z[SL_MOST_FITTED_DIMENSIONS];
    sl_patch_locate(patch, sl_cloud_image(patch->cloud, lower), z);
    const double height = sl_quadratic_value(fit->coefficients, patch->d, z);
    const double slack = -fit->height + 4 * fit->noise;
    return height <= slack && patch->cloud->energy[lower] - patch->base >= fit->height - slack;
}

SlBowl sl_find_bowl(SlPatch *patch, SlFit *fit, int64_t place, int64_t elder, double ceiling,
                    double *bottom) {
    const SlCloud *cloud = patch->cloud;
    SlBowl best = {0, NAN, NAN, 0};
    sl_copy(bottom, sl_cloud_image(cloud, place), cloud->chart.width, sizeof *bottom);
    if (cloud->chart.freedom > SL_MOST_FITTED_DIMENSIONS)
        return best;
    const int64_t terms = sl_quadratic_terms(cloud->chart.freedom);
    double image[2 * SL_MOST_FITTED_DIMENSIONS];
    for (int scale = 0; scale < SL_LENGTH(spare_points) && best.margin < 2; scale++) {
        const int64_t count = terms + (int64_t)(spare_points[scale] * (double)sl_max(USUAL_SPARE, terms / 2));
        if (spare_points[scale] < 1 && cloud->chart.freedom > MOST_SPARING_DIMENSIONS)
            continue;
        if ((spare_points[scale] > 1 && (double)(count * terms * terms) > 2 * affordable_work) ||
            count > cloud->index.count ||
            sl_isolation(patch, place, count) < (spare_points[scale] > 1 ? count : count / 2))
            break;
        if (!settle(patch, fit, place, count, image) || is_hollow(patch, fit) ||
            (elder >= 0 && holds(patch, fit, elder)))
            continue;
        const double margin = curvature_margin(patch, fit, ceiling);
        sl_quadratic_design(patch->d, fit->centre, fit->scratch, 1);
        const double error = fmax(fit->noise, sl_fit_error(fit, patch->terms, fit->scratch));
        const double drop = cloud->energy[place] - patch->base - fit->height;
        if (!(error >= best.error) &&
            (margin >= SL_LOWEST_BAR || (drop > 2 * error && spare_points[scale] >= 1))) {
            best.energy = cloud->energy[place] - (is_plausible(patch, drop) ? drop : 0);
            best.error = error;
            sl_copy(bottom, image, cloud->chart.width, sizeof *bottom);
        }
        if (margin > best.margin) {
            best.margin = margin;
            best.reach = sqrt(patch->squared[count - 1]);
        }
    }
    return best;
}
