#include "estimates/evidence/reference.h"

#include <math.h>

#include "base/linear.h"
#include "base/memory.h"
#include "base/random.h"
#include "base/thresholds.h"
#include "methods/adaptive/fits/quadratic.h"

double sl_reference_whiten(const SlReference *reference, const double *x, double *z) {
    for (int c = 0; c < reference->d; c++)
        z[c] = x[c] - reference->mean[c];
    sl_solve_lower(reference->factor, reference->d, z);
    return sl_dot(z, z, reference->d);
}

bool sl_reference_from_moments(SlReference *reference, const double *x, const double *weight, int64_t count) {
    const int d = reference->d;
    sl_moments(x, weight, count, d, reference->mean, reference->factor);
    return count > d && sl_cholesky(reference->factor, d, SL_COLLINEAR_SHARE) == d;
}

/* Replaces the reference by exp(-quadratic), for a quadratic in its whitened coordinates. With L its factor
 * and H = R R' the Hessian, the covariance is (R^-1 L')' (R^-1 L'). `room` holds 2 d^2 numbers. */
static bool adopt_quadratic(SlReference *reference, const double *quadratic, double *room) {
    const int64_t d = reference->d;
    double *hessian = room, *root = room + d * d, *shift = reference->scratch;
    sl_quadratic_hessian(quadratic, reference->d, hessian);
    if (sl_cholesky(hessian, reference->d, SL_RIDGE_SINGULAR_SHARE) < d)
        return false;
    sl_copy(shift, quadratic + 1, d, sizeof *shift);
    sl_solve_lower(hessian, reference->d, shift);
    sl_solve_upper(hessian, reference->d, shift);
    for (int64_t a = 0; a < d; a++) {
        reference->mean[a] -= sl_dot(reference->factor + a * d, shift, a + 1);
        for (int64_t b = 0; b < d; b++)
            root[a * d + b] = b <= a ? reference->factor[a * d + b] : 0;
        sl_solve_lower(hessian, reference->d, root + a * d);
    }
    for (int64_t a = 0; a < d; a++)
        for (int64_t b = 0; b <= a; b++)
            reference->factor[a * d + b] = sl_dot(root + a * d, root + b * d, d);
    return sl_cholesky(reference->factor, reference->d, SL_COLLINEAR_SHARE) == d;
}

bool sl_reference_from_energies(SlReference *reference, const double *x, const double *weight,
                                const double *energy, int64_t count, bool *failed) {
    const int64_t d = reference->d, terms = sl_quadratic_terms(reference->d);
    const int64_t used = sl_min(count, SL_FITTED_REFERENCE_ROWS + SL_FITTED_REFERENCE_ROWS_A_TERM * terms);
    if (count < SL_PATCH_POINTS_A_TERM * terms || !sl_reference_from_moments(reference, x, weight, count))
        return false;
    double *design = sl_alloc((terms + 1) * (used + terms) + 2 * d * d, sizeof *design);
    *failed = *failed || !design;
    if (!design)
        return false;
    double *target = design + terms * used, *normal = target + used, *quadratic = normal + terms * terms;
    for (int64_t k = 0; k < used; k++) {
        const int64_t i = k * count / used;
        const double scale = sqrt(weight[i]);
        sl_reference_whiten(reference, x + i * d, reference->scratch);
        sl_quadratic_design(reference->d, reference->scratch, design + k, used);
        for (int64_t t = 0; t < terms; t++)
            design[t * used + k] *= scale;
        target[k] = scale * (energy[i] - energy[0]);
    }
    const bool fitted = sl_least_squares(design, (int)terms, used, target, 0, normal, quadratic) &&
                        adopt_quadratic(reference, quadratic, quadratic + terms);
    free(design);
    return fitted;
}

/* The chi-squared distribution function, by its series. */
static double chi_squared_share(int d, double squared) {
    double term = 1, sum = 1;
    for (int k = 1; term > 1e-16 * sum; k++)
        sum += term *= squared / (d + 2 * k);
    return sum * exp(d / 2.0 * log(squared / 2) - squared / 2 - lgamma(d / 2.0 + 1));
}

/* Turns the normal away from the rows that reach farthest, which are ever fewer. */
double sl_reference_find_edge(const SlReference *reference, const double *x, int64_t count, double *white,
                              double *normal) {
    const int64_t d = reference->d;
    double *pull = reference->scratch, reach = INFINITY, band = SL_EDGE_FIRST_BAND;
    for (int64_t c = 0; c < d; c++)
        normal[c] = 0;
    for (int64_t i = 0; i < count; i++) {
        sl_reference_whiten(reference, x + i * d, white + i * d);
        for (int64_t c = 0; c < d; c++)
            normal[c] -= white[i * d + c];
    }
    for (int step = 0; step <= SL_EDGE_STEPS; step++) {
        const double length = sqrt(sl_dot(normal, normal, d));
        double total = 0;
        if (!(length > 0))
            return INFINITY;
        reach = -INFINITY;
        for (int64_t c = 0; c < d; c++) {
            normal[c] /= length;
            pull[c] = 0;
        }
        for (int64_t i = 0; i < count; i++)
            reach = fmax(reach, sl_dot(normal, white + i * d, d));
        for (int64_t i = 0; step < SL_EDGE_STEPS && i < count; i++) {
            const double weight = sl_dot(normal, white + i * d, d) - (reach - band);
            total += fmax(0, weight);
            for (int64_t c = 0; weight > 0 && c < d; c++)
                pull[c] += weight * white[i * d + c];
        }
        for (int64_t c = 0; total > 0 && c < d; c++)
            normal[c] -= SL_EDGE_TURN * band * (pull[c] / total);
        band *= SL_EDGE_NARROWING;
    }
    return reach;
}

/* Whether a face of the box counts, if it lies at this distance from the mean along coordinate c. */
static bool face_cuts(const SlReference *reference, const SlSupport *box, int64_t c, double distance) {
    const double *row = reference->factor + c * reference->d;
    const double deviations = distance / sqrt(sl_dot(row, row, c + 1));
    return deviations < fmin(sqrt(reference->squared_radius), SL_REFERENCE_BOX_DEVIATIONS) &&
           erfc(deviations / M_SQRT2) / 2 >= box->least_beyond;
}

static bool box_cuts(const SlReference *reference, const SlSupport *box) {
    for (int c = 0; c < reference->d; c++)
        if (face_cuts(reference, box, c,
                      fmin(reference->mean[c] - box->low[c], box->high[c] - reference->mean[c])))
            return true;
    return false;
}

static bool is_cut_off(const SlReference *reference, const SlSupport *box, const double *z) {
    for (int64_t c = 0; c < reference->d; c++) {
        const double mean = reference->mean[c],
                     x = mean + sl_dot(reference->factor + c * reference->d, z, c + 1);
        if ((x < box->low[c] && face_cuts(reference, box, c, mean - box->low[c])) ||
            (x > box->high[c] && face_cuts(reference, box, c, box->high[c] - mean)))
            return true;
    }
    return box->normal && sl_dot(box->normal, z, reference->d) > box->reach;
}

/* Finds what the box leaves of g, by drawing from it in opposite pairs. */
static bool cut_to_box(SlReference *reference, const SlSupport *box) {
    const int d = reference->d;
    const int trials = 2 * (box->normal ? SL_EDGE_TRIALS : SL_REFERENCE_BOX_TRIALS);
    SlRandom random = sl_random_stream(0, 0, 0);
    double kept = 0, inner = 0, squared = 0, *z = reference->scratch;
    for (int trial = 0; trial < trials; trial++) {
        do {
            for (int c = 0; c < d; c++)
                z[c] = trial % 2 ? -z[c] : sl_random_normal(&random);
        } while ((squared = sl_dot(z, z, d)) > reference->squared_radius);
        if (is_cut_off(reference, box, z))
            continue;
        kept++;
        inner += squared < reference->squared_inner_radius;
        for (int c = 0; c < d; c++)
            reference->centroid[c] += z[c];
    }
    if (kept < trials * SL_REFERENCE_LEAST_IN_BOX)
        return false;
    for (int c = 0; c < d; c++)
        reference->centroid[c] /= kept;
    reference->inner = inner / kept;
    reference->box_variance = (1 - kept / trials) / kept;
    reference->log_scale -= log(kept / trials);
    return true;
}

bool sl_reference_cut(SlReference *reference, double squared_radius, const SlSupport *support) {
    const int64_t d = reference->d;
    const double share = chi_squared_share(reference->d, squared_radius);
    reference->squared_radius = squared_radius;
    reference->squared_inner_radius = (double)d - SL_REFERENCE_INNER_OFFSET * sqrt((double)d);
    reference->inner = chi_squared_share(reference->d, reference->squared_inner_radius) / share;
    reference->box_variance = 0;
    reference->log_scale = -log(share) - (double)d / 2 * log(2 * M_PI);
    for (int64_t c = 0; c < d; c++) {
        reference->log_scale -= log(reference->factor[c * d + c]);
        reference->centroid[c] = 0;
    }
    return !(support->normal || box_cuts(reference, support)) || cut_to_box(reference, support);
}
