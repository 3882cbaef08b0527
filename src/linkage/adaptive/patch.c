#include "linkage/adaptive/patch.h"

#include <math.h>

#include "base/linear.h"

static bool allocated(SlPatch *patch, bool good) {
    patch->failed = patch->failed || !good;
    return !patch->failed;
}

bool sl_patch_search(SlPatch *patch, const double *spot, int64_t count) {
    const SlCloud *cloud = patch->cloud;
    count = sl_min(count, cloud->index.count);
    if (!patch->spot)
        patch->spot = sl_alloc(cloud->chart.width, sizeof *patch->spot);
    if (count > patch->capacity) {
        free(patch->place);
        free(patch->squared);
        patch->place = sl_alloc(patch->capacity = count, sizeof *patch->place);
        patch->squared = sl_alloc(count, sizeof *patch->squared);
    }
    if (!allocated(patch, patch->spot && patch->place && patch->squared))
        return false;
    sl_copy(patch->spot, spot, cloud->chart.width, sizeof *spot);
    patch->found = count;
    return allocated(patch, sl_kd_nearest(&cloud->index, spot, 1, (int)count, patch->place, patch->squared));
}

bool sl_patch_frame(SlPatch *patch, int64_t count) {
    const SlCloud *cloud = patch->cloud;
    const int64_t d = patch->d = cloud->chart.freedom;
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
        sl_chart_offset(&cloud->chart, patch->spot, sl_cloud_image(cloud, patch->place[i]), patch->z + i * d);
        patch->base = fmin(patch->base, cloud->energy[patch->place[i]]);
    }
    sl_moments(patch->z, NULL, count, patch->d, patch->mean, patch->factor);
    if (sl_cholesky(patch->factor, patch->d, 1e-12) < d)
        return false;
    for (int64_t i = 0; i < count; i++) {
        double *z = patch->z + i * d;
        for (int c = 0; c < d; c++)
            z[c] -= patch->mean[c];
        sl_solve_lower(patch->factor, patch->d, z);
        sl_quadratic_design(patch->d, z, patch->design + i, count);
        patch->height[i] = cloud->energy[patch->place[i]] - patch->base;
    }
    return true;
}

void sl_patch_free(SlPatch *patch) {
    free(patch->place);
    free(patch->squared);
    free(patch->spot);
    free(patch->z);
    *patch = (SlPatch){.cloud = patch->cloud};
}

void sl_patch_locate(const SlPatch *patch, const double *image, double *z) {
    sl_chart_offset(&patch->cloud->chart, patch->spot, image, z);
    for (int c = 0; c < patch->d; c++)
        z[c] -= patch->mean[c];
    sl_solve_lower(patch->factor, patch->d, z);
}

void sl_patch_image(const SlPatch *patch, const double *z, double *image) {
    double offset[SL_MOST_FITTED_DIMENSIONS];
    for (int64_t c = 0; c < patch->d; c++)
        offset[c] = patch->mean[c] + sl_dot(patch->factor + c * patch->d, z, c + 1);
    sl_chart_move(&patch->cloud->chart, patch->spot, offset, image);
}

double sl_patch_spread(const SlPatch *patch, int64_t count) {
    double sum = 0, squares = 0;
    for (int64_t i = 0; i < count; i++) {
        const double height = patch->cloud->energy[patch->place[i]] - patch->cloud->energy[patch->place[0]];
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

double sl_quadratic_value(const double *coefficients, int d, const double *z) {
    const double *row = coefficients + 1 + d;
    double value = coefficients[0];
    for (int a = 0; a < d; row += ++a)
        value += z[a] * (coefficients[1 + a] + sl_dot(row, z, a) + row[a] * z[a] / 2);
    return value;
}

void sl_quadratic_hessian(const double *coefficients, int d, double *hessian) {
    const double *entry = coefficients + 1 + d;
    for (int a = 0; a < d; a++)
        for (int b = 0; b <= a; b++)
            hessian[a * d + b] = hessian[b * d + a] = *entry++;
}

void sl_quadratic_design(int d, const double *z, double *terms, int64_t stride) {
    int64_t term = 0;
    terms[term++] = 1;
    for (int a = 0; a < d; a++)
        terms[stride * term++] = z[a];
    for (int a = 0; a < d; a++)
        for (int b = 0; b <= a; b++)
            terms[stride * term++] = z[a] * z[b] * (a == b ? 0.5 : 1);
}

bool sl_least_squares(const double *design, int terms, int64_t count, const double *target, double damping,
                      double *normal, double *coefficients) {
    const int64_t band = 16; /* rows of the design that stay in cache while the others stream past */
    for (int64_t first = 0; first < terms; first += band)
        for (int64_t a = first; a < terms; a++)
            for (int64_t b = first; b <= a && b < first + band; b++)
                normal[a * terms + b] = sl_dot(design + a * count, design + b * count, count);
    for (int64_t a = 0; a < terms; a++) {
        normal[a * terms + a] *= 1 + damping;
        coefficients[a] = sl_dot(design + a * count, target, count);
    }
    const bool regular = sl_cholesky(normal, terms, 1e-11) == terms;
    sl_solve_lower(normal, terms, coefficients);
    sl_solve_upper(normal, terms, coefficients);
    return regular;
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
    fit->noise =
        sqrt(squares / (double)(patch->count - patch->terms)) + 1e-7 * top + 1e-15 * fabs(patch->base);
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
    return fit->noise * sqrt(sl_dot(weights, weights, terms));
}

void sl_fit_free(SlFit *fit) {
    free(fit->coefficients);
    *fit = (SlFit){0};
}
