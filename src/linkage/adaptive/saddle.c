#include "linkage/adaptive/saddle.h"

#include <math.h>
#include <stdio.h>

#include "base/linear.h"
#include "linkage/adaptive/ridge.h"

enum { MOST_MOVES = 3, MOST_RIDGE_DIMENSIONS = 24 };

/* A model must explain the energies to this share of their spread. */
static const double most_misfit = 0.2;
/* In units of the energy: a fit this good needs no second model. */
static const double negligible_noise = 0.003;

static double spread_of(const SlPatch *patch, int64_t count) {
    double sum = 0, squares = 0;
    for (int64_t i = 0; i < count; i++) {
        const double height = patch->cloud->energy[patch->place[i]] - patch->cloud->energy[patch->place[0]];
        sum += height;
        squares += height * height;
    }
    return sqrt(fmax(0, squares - sum * sum / (double)count) / (double)count);
}

static SlSaddle smooth_saddle(SlPatch *patch, SlFit *fit) {
    SlSaddle saddle = {.noise = INFINITY};
    if (sl_patch_fit(patch, fit) && fit->curvature[0] < 0 && (patch->d == 1 || fit->curvature[1] > 0)) {
        sl_copy(saddle.z, fit->centre, patch->d, sizeof *saddle.z);
        saddle.height = fit->height;
        saddle.noise = fit->noise;
    }
    return saddle;
}

static SlSaddle sharp_saddle(SlPatch *patch, const int32_t *mode_of, int32_t mode) {
    SlSaddle saddle = {.noise = INFINITY};
    bool *side = sl_alloc(patch->count, sizeof *side);
    patch->failed = patch->failed || !side;
    for (int64_t i = 0; side && i < patch->count; i++)
        side[i] = mode_of[patch->cloud->basin[patch->place[i]]] == mode;
    if (side)
        saddle = sl_fit_ridge(patch, side);
    free(side);
    return saddle;
}

static bool within_reach(const SlSaddle *saddle, int d) {
    return isfinite(saddle->noise) && sqrt(sl_dot(saddle->z, saddle->z, d)) <= sqrt(d) + 4;
}

/* The better of the two models around patch->spot; its energy is counted from 0, and its place is `image`. */
static SlSaddle best_saddle(SlPatch *patch, SlFit *fit, const int32_t *mode_of, int32_t mode, double *image,
                            double *beyond) {
    const int d = patch->cloud->chart.freedom;
    const int64_t terms = sl_quadratic_terms(d);
    SlSaddle best = {.noise = INFINITY};
    for (int sharp = 0; sharp <= (d <= MOST_RIDGE_DIMENSIONS) && best.noise > negligible_noise; sharp++) {
        const int64_t count = sl_min((sharp ? 4 : 2) * terms + 8, patch->found);
        if (!sl_patch_frame(patch, count))
            continue;
        const SlSaddle saddle = sharp ? sharp_saddle(patch, mode_of, mode) : smooth_saddle(patch, fit);
        if (getenv("SLDEBUG"))
            fprintf(stderr, "   sharp %d h %.3f noise %.4f spread %.3f z %.2f\n", sharp,
                    saddle.height + patch->base, saddle.noise, spread_of(patch, count),
                    sqrt(sl_dot(saddle.z, saddle.z, d)));
        if (!within_reach(&saddle, d) ||
            saddle.noise >= fmin(best.noise, most_misfit * spread_of(patch, count)))
            continue;
        best = saddle;
        best.height += patch->base;
        *beyond = sl_patch_share_beyond(patch, saddle.z);
        sl_patch_image(patch, saddle.z, image);
    }
    return best;
}

SlCrossing sl_locate_crossing(SlPatch *patch, SlFit *fit, const SlPass *pass, const int32_t *mode_of,
                              double *image) {
    const SlCloud *cloud = patch->cloud;
    const int d = cloud->chart.freedom;
    SlCrossing crossing = {cloud->energy[pass->upper], NAN, false};
    sl_copy(image, sl_cloud_image(cloud, pass->upper), cloud->chart.width, sizeof *image);
    if (!sl_patch_search(patch, image, sl_neighbour_count(cloud) + 1))
        return crossing;
    crossing.error = spread_of(patch, patch->found);
    if (d > SL_MOST_FITTED_DIMENSIONS)
        return crossing;
    double spot[2 * SL_MOST_FITTED_DIMENSIONS], half[SL_MOST_FITTED_DIMENSIONS];
    sl_chart_offset(&cloud->chart, image, sl_cloud_image(cloud, pass->lower), half);
    for (int c = 0; c < d; c++)
        half[c] /= 2;
    sl_chart_move(&cloud->chart, image, half, spot);
    if (getenv("SLDEBUG"))
        fprintf(stderr, "P %d %d raw %.3f\n", mode_of[cloud->basin[pass->upper]],
                mode_of[cloud->basin[pass->lower]], crossing.energy);
    for (int move = 0; move < MOST_MOVES; move++) {
        double beyond = 0;
        if (!sl_patch_search(patch, spot, 4 * (int64_t)sl_quadratic_terms(d) + 8))
            break;
        const SlSaddle saddle =
            best_saddle(patch, fit, mode_of, mode_of[cloud->basin[pass->upper]], spot, &beyond);
        if (!isfinite(saddle.noise))
            break;
        /* A saddle outside the patch is trusted only to a model that is all but exact. */
        if (beyond > 0 || saddle.noise <= negligible_noise) {
            crossing = (SlCrossing){saddle.height, saddle.noise, true};
            sl_copy(image, spot, cloud->chart.width, sizeof *image);
        }
        if (beyond >= 0.2 || saddle.noise <= negligible_noise)
            break;
    }
    return crossing;
}
