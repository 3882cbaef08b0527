#include "linkage/adaptive/saddle.h"

#include <math.h>

#include "base/linear.h"
#include "linkage/adaptive/ridge.h"

enum { MOST_MOVES = 3, WIDER_SEARCH = 12, MOST_RIDGE_DIMENSIONS = 24 };

/* A model must explain the energies to this share of their spread. */
static const double most_misfit = 0.2;
/* In units of the energy: a fit this good needs no second model, and one this rough a second start. */
static const double negligible_noise = 0.003, rough_noise = 0.1;
/* The share of the patch that lies beyond a saddle in its midst. */
static const double well_inside = 0.2;

static SlSaddle smooth_saddle(SlPatch *patch, SlFit *fit) {
    SlSaddle saddle = {.noise = INFINITY};
    if (sl_patch_frame(patch, patch->found) && sl_patch_fit(patch, fit) && fit->curvature[0] < 0 &&
        (patch->d == 1 || fit->curvature[1] > 0)) {
        sl_copy(saddle.z, fit->centre, patch->d, sizeof *saddle.z);
        saddle.height = fit->height;
        saddle.noise = fit->noise;
    }
    return saddle;
}

typedef struct {
    SlPatch *patch;
    SlFit *fit;
    const SlModes *modes;
    int32_t sides[2];
} Search;

static int32_t mode_at(const Search *search, int64_t place) {
    return search->modes->mode_of[search->patch->cloud->basin[place]];
}

/* Frames the nearest points of each of the two basins: in many dimensions one side crowds the other out. */
static SlSaddle sharp_saddle(const Search *search) {
    SlPatch *patch = search->patch;
    const int64_t terms = sl_quadratic_terms(patch->cloud->chart.freedom), each = 2 * terms + 4;
    SlSaddle saddle = {.noise = INFINITY};
    int64_t taken[2] = {0, 0};
    bool *side = sl_alloc(2 * each, sizeof *side);
    patch->failed = patch->failed || !side;
    if (side && sl_patch_search(patch, patch->spot, WIDER_SEARCH * each)) {
        for (int64_t i = 0; i < patch->found; i++) {
            const bool second = mode_at(search, patch->place[i]) == search->sides[1];
            if (mode_at(search, patch->place[i]) != search->sides[second] || taken[second] == each)
                continue;
            side[taken[0] + taken[1]] = second;
            patch->place[taken[0] + taken[1]] = patch->place[i];
            taken[second]++;
        }
        if (sl_min(taken[0], taken[1]) > terms && sl_patch_frame(patch, taken[0] + taken[1]))
            saddle = sl_fit_ridge(patch, side);
    }
    free(side);
    return saddle;
}

/* The better of the two models around `spot`, which moves to its saddle. The height is counted from 0. */
static SlSaddle best_saddle(const Search *search, double *spot, double *beyond) {
    SlPatch *patch = search->patch;
    const int d = patch->cloud->chart.freedom;
    SlSaddle best = {.noise = INFINITY};
    if (!sl_patch_search(patch, spot, 2 * (int64_t)sl_quadratic_terms(d) + 8))
        return best;
    for (int sharp = 0; sharp <= (d <= MOST_RIDGE_DIMENSIONS) && best.noise > negligible_noise; sharp++) {
        const SlSaddle saddle = sharp ? sharp_saddle(search) : smooth_saddle(patch, search->fit);
        if (saddle.noise >= best.noise ||
            saddle.noise >= most_misfit * sl_patch_spread(patch, patch->count) ||
            sqrt(sl_dot(saddle.z, saddle.z, d)) > sqrt(d) + 4)
            continue;
        best = saddle;
        best.height += patch->base;
        *beyond = sl_patch_share_beyond(patch, saddle.z);
        sl_patch_image(patch, saddle.z, spot);
    }
    return best;
}

/* Follows the models from halfway between two places, and keeps the saddle if it is the best fitted so far.
 */
static void search_between(const Search *search, int64_t from, int64_t to, double highest,
                           SlCrossing *crossing, double *image) {
    const SlCloud *cloud = search->patch->cloud;
    double spot[2 * SL_MOST_FITTED_DIMENSIONS], half[SL_MOST_FITTED_DIMENSIONS], beyond = 0;
    const double noise_to_beat = crossing->fitted ? crossing->error : INFINITY;
    sl_chart_offset(&cloud->chart, sl_cloud_image(cloud, from), sl_cloud_image(cloud, to), half);
    for (int c = 0; c < cloud->chart.freedom; c++)
        half[c] /= 2;
    sl_chart_move(&cloud->chart, sl_cloud_image(cloud, from), half, spot);
    for (int move = 0; move < MOST_MOVES && beyond < well_inside; move++) {
        const SlSaddle saddle = best_saddle(search, spot, &beyond);
        const bool exact = saddle.noise <= negligible_noise;
        if (!isfinite(saddle.noise))
            break;
        /* A saddle outside the patch is trusted only to a model that is all but exact. */
        if ((beyond > 0 || exact) && saddle.noise < noise_to_beat && saddle.height <= highest) {
            *crossing = (SlCrossing){saddle.height, saddle.noise, true};
            sl_copy(image, spot, cloud->chart.width, sizeof *image);
        }
        if (exact)
            break;
    }
}

SlCrossing sl_locate_crossing(SlPatch *patch, SlFit *fit, const SlModes *modes, const SlLinkPass *pass,
                              double *image) {
    const SlCloud *cloud = patch->cloud;
    const Search search = {
        patch,
        fit,
        modes,
        {modes->mode_of[cloud->basin[pass->lower]], modes->mode_of[cloud->basin[pass->upper]]}};
    SlCrossing crossing = {cloud->energy[pass->upper], NAN, false};
    sl_copy(image, sl_cloud_image(cloud, pass->upper), cloud->chart.width, sizeof *image);
    if (!sl_patch_search(patch, image, sl_neighbour_count(cloud) + 1))
        return crossing;
    crossing.error = sl_patch_spread(patch, patch->found);
    if (cloud->chart.freedom > SL_MOST_FITTED_DIMENSIONS)
        return crossing;
    search_between(&search, pass->lower, pass->upper, INFINITY, &crossing, image);
    /* In many dimensions the lowest link may be far from the saddle, and the straight way a better start. */
    if (!crossing.fitted || crossing.error > rough_noise)
        search_between(&search, modes->lowest[search.sides[0]], modes->lowest[search.sides[1]],
                       crossing.energy + crossing.error, &crossing, image);
    return crossing;
}
