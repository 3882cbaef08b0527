#include "methods/adaptive/fits/patch.h"

#include <math.h>
#include <string.h>

#include "base/linear.h"

static bool allocated(SlPatch *patch, bool good) {
    patch->failed = patch->failed || !good;
    return !patch->failed;
}

bool sl_patch_search(SlPatch *patch, const double *centre_image, int64_t count) {
    const SlCloud *cloud = patch->cloud;
    SlFinder *finder = patch->finder;
    const size_t bytes = (size_t)cloud->whitening.width * sizeof *centre_image;
    count = sl_min(count, cloud->total);
    const bool is_known = patch->centre_image && count <= finder->found &&
                          memcmp(centre_image, patch->centre_image, bytes) == 0;
    if (!patch->centre_image)
        patch->centre_image = sl_alloc(1, bytes);
    if (!allocated(patch, patch->centre_image &&
                              sl_reserve(&patch->site, &patch->capacity, count, sizeof(SlSite *))))
        return false;
    sl_copy(patch->centre_image, centre_image, 1, bytes);
    if (!is_known && !allocated(patch, sl_find_nearest(finder, patch->centre_image, count)))
        return false;
    for (int64_t i = 0; i < count; i++)
        patch->site[i] = sl_site_at(cloud, finder->sites, i);
    patch->found = count;
    return true;
}

bool sl_patch_frame(SlPatch *patch, int64_t count) {
    const SlCloud *cloud = patch->cloud;
    const int64_t d = patch->d = cloud->whitening.effective_dimension;
    const int64_t terms = patch->terms = sl_quadratic_terms(patch->d);
    if (!allocated(patch, sl_reserve(&patch->z, &patch->room, count * (d + 1 + terms) + d + d * d,
                                     sizeof *patch->z)))
        return false;
    patch->count = count;
    patch->height = patch->z + count * d;
    patch->design = patch->height + count;
    patch->mean = patch->design + count * terms;
    patch->factor = patch->mean + d;
    patch->base = INFINITY;
    for (int64_t i = 0; i < count; i++) {
        sl_whitening_offset(&cloud->whitening, patch->centre_image, patch->site[i]->image, patch->z + i * d);
        patch->base = fmin(patch->base, patch->site[i]->energy);
    }
    sl_moments(patch->z, NULL, count, patch->d, patch->mean, patch->factor);
    if (sl_cholesky(patch->factor, patch->d, SL_COLLINEAR_SHARE) < d)
        return false;
    for (int64_t i = 0; i < count; i++) {
        double *z = patch->z + i * d;
        for (int c = 0; c < d; c++)
            z[c] -= patch->mean[c];
        sl_solve_lower(patch->factor, patch->d, z);
        sl_quadratic_design(patch->d, z, patch->design + i, count);
        patch->height[i] = patch->site[i]->energy - patch->base;
    }
    return true;
}

void sl_patch_free(SlPatch *patch) {
    free(patch->site);
    free(patch->centre_image);
    free(patch->z);
    *patch = (SlPatch){0};
}

void sl_patch_locate(const SlPatch *patch, const double *image, double *z) {
    sl_whitening_offset(&patch->cloud->whitening, patch->centre_image, image, z);
    for (int c = 0; c < patch->d; c++)
        z[c] -= patch->mean[c];
    sl_solve_lower(patch->factor, patch->d, z);
}

void sl_patch_image(const SlPatch *patch, const double *z, double *image) {
    double offset[SL_MOST_FITTED_DIMENSIONS];
    for (int64_t c = 0; c < patch->d; c++)
        offset[c] = patch->mean[c] + sl_dot(patch->factor + c * patch->d, z, c + 1);
    sl_whitening_move(&patch->cloud->whitening, patch->centre_image, offset, image);
}

double sl_patch_spread(const SlPatch *patch, int64_t count) {
    double sum = 0, squares = 0;
    for (int64_t i = 0; i < count; i++) {
        const double height = patch->site[i]->energy - patch->site[0]->energy;
        sum += height;
        squares += height * height;
    }
    return sqrt(fmax(0, squares - sum * sum / (double)count) / (double)count);
}

double sl_patch_thickness(SlPatch *patch) {
    const int64_t d = patch->d;
    double *covariance = sl_alloc(2 * d * d + d, sizeof *covariance);
    if (!allocated(patch, covariance))
        return 0;
    double *axes = covariance + d * d, *variance = axes + d * d;
    sl_undo_cholesky(patch->factor, patch->d, covariance);
    sl_eigen(covariance, patch->d, variance, axes);
    const double thickness = sqrt(fmax(0, variance[0]) / variance[d - 1]);
    free(covariance);
    return thickness;
}

double sl_patch_share_beyond(const SlPatch *patch, const double *z) {
    const double reach = sl_dot(z, z, patch->d);
    int64_t beyond = 0;
    for (int64_t i = 0; i < patch->count; i++)
        beyond += sl_dot(patch->z + i * patch->d, z, patch->d) >= reach;
    return (double)beyond / (double)patch->count;
}

static bool allocate_fit(SlFit *fit, int64_t d, int64_t terms) {
    if (fit->coefficients)
        return true;
    if (!(fit->coefficients =
              sl_alloc(terms + terms * terms + 2 * d + d * d + sl_max(d * d, terms), sizeof(double))))
        return false;
    fit->normal = fit->coefficients + terms;
    fit->curvature = fit->normal + terms * terms;
    fit->centre = fit->curvature + d;
    fit->axes = fit->centre + d;
    fit->scratch = fit->axes + d * d;
    return true;
}

bool sl_patch_fit(SlPatch *patch, SlFit *fit) {
    const int d = patch->d;
    if (patch->count <= patch->terms || !allocated(patch, allocate_fit(fit, d, patch->terms)) ||
        !sl_least_squares(patch->design, patch->terms, patch->count, patch->height, 0, fit->normal,
                          fit->coefficients))
        return false;
    double squares = 0, top = 0;
    for (int64_t i = 0; i < patch->count; i++) {
        const double miss = patch->height[i] - sl_quadratic_value(fit->coefficients, d, patch->z + i * d);
        squares += miss * miss;
        top = fmax(top, patch->height[i]);
    }
    /* No fit is better than the arithmetic behind the energies. */
    fit->residual_sd = sqrt(squares / (double)(patch->count - patch->terms)) + SL_FIT_HEIGHT_PRECISION * top +
                       SL_FIT_ENERGY_PRECISION * fabs(patch->base);
    sl_quadratic_hessian(fit->coefficients, d, fit->scratch);
    sl_eigen(fit->scratch, d, fit->curvature, fit->axes);
    for (int c = 0; c < d; c++)
        fit->centre[c] = 0;
    for (int64_t a = 0; a < d; a++) {
        const double along = -sl_dot(fit->axes + a * d, fit->coefficients + 1, d) / fit->curvature[a];
        for (int c = 0; c < d; c++)
            fit->centre[c] += along * fit->axes[a * d + c];
    }
    fit->height = sl_quadratic_value(fit->coefficients, d, fit->centre);
    return isfinite(fit->height);
}

double sl_fit_error(const SlFit *fit, int terms, double *weights) {
    sl_solve_lower(fit->normal, terms, weights);
    return fit->residual_sd * sqrt(sl_dot(weights, weights, terms));
}

void sl_fit_free(SlFit *fit) {
    free(fit->coefficients);
    *fit = (SlFit){0};
}
