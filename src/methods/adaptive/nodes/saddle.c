#include "methods/adaptive/nodes/saddle.h"

#include <math.h>

#include "base/linear.h"
#include "base/numerics.h"
#include "methods/adaptive/fits/lowest_path.h"
#include "methods/adaptive/fits/ridge.h"

static SlSaddle smooth_saddle(SlPatch *patch, SlFit *fit) {
    SlSaddle saddle = {.residual_sd = INFINITY};
    if (sl_patch_frame(patch, patch->found) && sl_patch_fit(patch, fit) && fit->curvature[0] < 0 &&
        (patch->d == 1 || fit->curvature[1] > 0)) {
        sl_copy(saddle.z, fit->centre, patch->d, sizeof *saddle.z);
        saddle.height = fit->height;
        saddle.residual_sd = fit->residual_sd;
    }
    return saddle;
}

typedef struct {
    SlPatch *patch;
    SlFit *fit;
    const int32_t *mode_of;
    int32_t sides[2];
} Search;

static SlCrossing crossing_at(double energy, double error, double errors, bool fitted) {
    const SlInterval interval = {energy - errors * error, energy + errors * error};
    return (SlCrossing){energy, error, interval, interval.low, fitted, false};
}

/* A crest far above all the points is the model's guess, and small residuals below say nothing of its error.
 */
static bool extrapolates(const SlPatch *patch, const SlSaddle *saddle) {
    int64_t above = 0;
    for (int64_t i = 0; i < patch->count; i++)
        above += patch->height[i] >= saddle->height;
    return saddle->residual_sd > SL_SADDLE_EXACT_RESIDUAL &&
           (double)above < SL_SADDLE_SHARE_ABOVE * (double)patch->count;
}

static int32_t mode_at(const Search *search, const SlSite *site) {
    return search->mode_of[site->basin];
}

/* Frames the nearest points of each of the two basins: in many dimensions one side crowds the other out. */
static SlSaddle sharp_saddle(const Search *search) {
    SlPatch *patch = search->patch;
    const int64_t terms = sl_quadratic_terms(patch->cloud->whitening.effective_dimension),
                  each = SL_PATCH_POINTS_A_TERM * terms + SL_PATCH_SPARE_POINTS / 2;
    SlSaddle saddle = {.residual_sd = INFINITY};
    int64_t taken[2] = {0, 0};
    bool *side = sl_alloc(2 * each, sizeof *side);
    patch->failed = patch->failed || !side;
    if (side && sl_patch_search(patch, patch->centre_image, SL_RIDGE_WIDER_SEARCH * each)) {
        for (int64_t i = 0; i < patch->found; i++) {
            const bool second = mode_at(search, patch->site[i]) == search->sides[1];
            if (mode_at(search, patch->site[i]) != search->sides[second] || taken[second] == each)
                continue;
            side[taken[0] + taken[1]] = second;
            patch->site[taken[0] + taken[1]] = patch->site[i];
            taken[second]++;
        }
        if (sl_min(taken[0], taken[1]) > terms && sl_patch_frame(patch, taken[0] + taken[1]))
            saddle = sl_fit_ridge(patch, side);
    }
    free(side);
    return saddle;
}

/* The better of the two models around `centre`, which moves to its saddle. The height is counted from 0. */
static SlSaddle best_saddle(const Search *search, double *centre, double *beyond) {
    SlPatch *patch = search->patch;
    const int d = patch->cloud->whitening.effective_dimension;
    SlSaddle best = {.residual_sd = INFINITY};
    if (!sl_patch_search(patch, centre, sl_ample_patch_size(d)))
        return best;
    for (int sharp = 0;
         sharp <= (d <= SL_RIDGE_MOST_DIMENSIONS) && best.residual_sd > SL_SADDLE_EXACT_RESIDUAL; sharp++) {
        const SlSaddle saddle = sharp ? sharp_saddle(search) : smooth_saddle(patch, search->fit);
        if (saddle.residual_sd >= best.residual_sd || extrapolates(patch, &saddle) ||
            saddle.residual_sd >= SL_SADDLE_MOST_MISFIT * sl_patch_spread(patch, patch->count) ||
            sqrt(sl_dot(saddle.z, saddle.z, d)) > sqrt(d) + SL_FIT_MOST_EXTRAPOLATION)
            continue;
        best = saddle;
        best.height += patch->base;
        *beyond = sl_patch_share_beyond(patch, saddle.z);
        sl_patch_image(patch, saddle.z, centre);
    }
    return best;
}

/* Follows the models from halfway between two positions, and keeps the saddle if it is the best fitted so
 * far.
 */
static void search_between(const Search *search, const SlSite *from, const SlSite *to, double highest,
                           SlCrossing *crossing, double *image) {
    const SlCloud *cloud = search->patch->cloud;
    double centre[2 * SL_MOST_FITTED_DIMENSIONS], half[SL_MOST_FITTED_DIMENSIONS], beyond = 0;
    const double residual_to_beat = crossing->fitted ? crossing->error : INFINITY;
    sl_whitening_offset(&cloud->whitening, from->image, to->image, half);
    for (int c = 0; c < cloud->whitening.effective_dimension; c++)
        half[c] /= 2;
    sl_whitening_move(&cloud->whitening, from->image, half, centre);
    for (int move = 0; move < SL_SADDLE_MOST_MOVES && beyond < SL_SADDLE_SHARE_BEYOND; move++) {
        const SlSaddle saddle = best_saddle(search, centre, &beyond);
        const bool exact = saddle.residual_sd <= SL_SADDLE_EXACT_RESIDUAL;
        if (!isfinite(saddle.residual_sd))
            break;
        /* A saddle outside the patch is trusted only to a model that is all but exact. */
        if ((beyond > 0 || exact) && saddle.residual_sd < residual_to_beat && saddle.height <= highest) {
            const double errors =
                fmax(SL_SADDLE_INTERVAL_ERRORS, SL_SADDLE_INTERVAL_ERRORS_TIMES_D / search->patch->d);
            *crossing = crossing_at(saddle.height, saddle.residual_sd, errors, true);
            sl_copy(image, centre, cloud->whitening.width, sizeof *image);
        }
        if (exact)
            break;
    }
}

/* The top of the lowest path from the patch's lowest point on one side, by its centre, to that on the other.
 */
static bool krige_path(const Search *search, SlPathTop *top) {
    SlPatch *patch = search->patch;
    int64_t ends[2] = {-1, -1};
    for (int64_t i = 0; i < patch->count; i++)
        for (int side = 0; side < 2; side++)
            if (mode_at(search, patch->site[i]) == search->sides[side] &&
                (ends[side] < 0 || patch->height[i] < patch->height[ends[side]]))
                ends[side] = i;
    SlKriging model = {0};
    const bool fitted = ends[0] >= 0 && ends[1] >= 0 && sl_kriging_fit(patch, &model);
    if (fitted) {
        double via[SL_KRIGING_MOST_DIMENSIONS];
        sl_patch_locate(patch, patch->centre_image, via);
        *top = sl_lowest_path(&model, patch->z + ends[0] * patch->d, via, patch->z + ends[1] * patch->d);
    }
    sl_kriging_free(&model);
    return fitted && sl_patch_share_beyond(patch, top->z) > 0;
}

/* A path whose top is no saddle may have ended on the ridge, so the patch moves there and tries again. The
 * energy is NaN if kriging shows neither a saddle nor a way below the sampled pass. */
static SlCrossing krige_crossing(const Search *search, SlCrossing sampled, double *image) {
    SlPatch *patch = search->patch;
    SlCrossing best = {.energy = NAN, .error = INFINITY, .interval = sampled.interval};
    SlPathTop top = {0};
    for (int move = 0; move < SL_SADDLE_MOST_MOVES && !top.is_saddle; move++) {
        if (!sl_kriging_frame(patch, image) || !krige_path(search, &top))
            break;
        const SlCrossing found =
            crossing_at(patch->base + top.height, top.error, SL_KRIGING_INTERVAL_ERRORS, true);
        if (top.is_saddle ? found.error > SL_KRIGING_ROUNDS_OFF * best.error
                          : found.interval.high >= best.interval.high)
            break;
        best = found;
        best.is_mere_top = !top.is_saddle;
        best.interval.low -= top.is_saddle ? 0 : SL_PASS_INTERVAL_ERRORS * sampled.error;
        sl_patch_image(patch, top.z, image);
    }
    return best;
}

/* Kriging replaces the other models, whose residuals hide their misfit, unless it has rounded off a crest. */
static void check_by_kriging(const Search *search, SlCrossing sampled, SlCrossing *crossing, double *image) {
    const int width = search->patch->cloud->whitening.width;
    double top[2 * SL_KRIGING_MOST_DIMENSIONS];
    sl_copy(top, image, width, sizeof *top);
    const SlCrossing kriged = krige_crossing(search, sampled, top);
    if (isnan(kriged.energy))
        return;
    if (crossing->fitted && SL_KRIGING_ROUNDS_OFF * crossing->error < kriged.error) {
        crossing->least = fmin(crossing->least, kriged.least);
    } else {
        *crossing = kriged;
        sl_copy(image, top, width, sizeof *image);
    }
}

SlCrossing sl_locate_crossing(SlPatch *patch, SlFit *fit, const int32_t *mode_of, const SlPassSites *pass,
                              double *image) {
    const SlCloud *cloud = patch->cloud;
    const int d = cloud->whitening.effective_dimension;
    const Search search = {patch, fit, mode_of, {mode_of[pass->lower->basin], mode_of[pass->upper->basin]}};
    sl_copy(image, pass->upper->image, cloud->whitening.width, sizeof *image);
    const double spread = sl_patch_search(patch, image, sl_neighbour_count(cloud) + 1)
                              ? sl_patch_spread(patch, patch->found)
                              : NAN;
    const SlCrossing sampled = crossing_at(pass->upper->energy, spread, SL_PASS_INTERVAL_ERRORS, false);
    SlCrossing crossing = sampled;
    if (d > SL_MOST_FITTED_DIMENSIONS)
        return crossing;
    search_between(&search, pass->lower, pass->upper, INFINITY, &crossing, image);
    /* In many dimensions the lowest link may be far from the saddle, and the straight way a better start. */
    if (!crossing.fitted || crossing.error > SL_SADDLE_ROUGH_RESIDUAL)
        search_between(&search, pass->lowest[0], pass->lowest[1], crossing.energy + crossing.error, &crossing,
                       image);
    const double depth = crossing.energy - fmax(pass->lowest[0]->energy, pass->lowest[1]->energy);
    if (d <= SL_KRIGING_MOST_DIMENSIONS &&
        !(crossing.fitted && crossing.error <= SL_SADDLE_EXACT_RESIDUAL * fmin(1, depth)))
        check_by_kriging(&search, sampled, &crossing, image);
    return crossing;
}
