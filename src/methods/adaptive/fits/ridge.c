#include "methods/adaptive/fits/ridge.h"

#include "base/linear.h"
#include "base/numerics.h"

enum { SCAN_POINTS = 64, ZOOMS = 3 };

typedef struct {
    const SlPatch *patch;
    double *model, *trial; /* a's coefficients, then b's */
    double *step, *jacobian, *normal;
    double *miss, *share; /* at each point: the residual, and a's part of the density */
} Ridge;

static double model_height(const double *model, const SlPatch *patch, const double *z, double *share) {
    const double a = sl_quadratic_value(model, patch->d, z);
    const double height = -sl_log_add(-a, -sl_quadratic_value(model + patch->terms, patch->d, z));
    *share = exp(height - a);
    return height;
}

static double measure(const Ridge *ridge, const double *model) {
    const SlPatch *patch = ridge->patch;
    for (int64_t i = 0; i < patch->count; i++)
        ridge->miss[i] =
            patch->height[i] - model_height(model, patch, patch->z + i * patch->d, &ridge->share[i]);
    return sl_dot(ridge->miss, ridge->miss, patch->count);
}

/* Each quadratic starts as a fit to its own side. A small weight on the other side keeps it from diverging
 * there. */
static void start_from_sides(const Ridge *ridge, const bool *side) {
    const SlPatch *patch = ridge->patch;
    for (int64_t s = 0; s < 2; s++) {
        for (int64_t i = 0; i < patch->count; i++) {
            ridge->share[i] = side[i] == s ? 1 : SL_RIDGE_FAR_SIDE_WEIGHT;
            ridge->miss[i] = ridge->share[i] * patch->height[i];
        }
        for (int64_t t = 0; t < patch->terms; t++)
            for (int64_t i = 0; i < patch->count; i++)
                ridge->jacobian[t * patch->count + i] = ridge->share[i] * patch->design[t * patch->count + i];
        sl_least_squares(ridge->jacobian, patch->terms, patch->count, ridge->miss, SL_RIDGE_START_DAMPING,
                         ridge->normal, ridge->model + s * patch->terms);
    }
}

/* Levenberg and Marquardt's method. Returns the sum of squared residuals. */
static double descend(const Ridge *ridge) {
    const SlPatch *patch = ridge->patch;
    const int64_t n = patch->count, terms = patch->terms;
    double squares = measure(ridge, ridge->model), damping = SL_RIDGE_FIRST_DAMPING;
    for (int s = 0, slow = 0; s < SL_RIDGE_MOST_STEPS && slow < SL_RIDGE_SLOW_STEPS &&
                              squares > SL_RIDGE_EXACT_VARIANCE * (double)n;
         s++) {
        for (int64_t t = 0; t < terms; t++) {
            for (int64_t i = 0; i < n; i++) {
                ridge->jacobian[t * n + i] = ridge->share[i] * patch->design[t * n + i];
                ridge->jacobian[(terms + t) * n + i] = (1 - ridge->share[i]) * patch->design[t * n + i];
            }
        }
        sl_least_squares(ridge->jacobian, 2 * patch->terms, n, ridge->miss, damping, ridge->normal,
                         ridge->step);
        for (int64_t t = 0; t < 2 * terms; t++)
            ridge->trial[t] = ridge->model[t] + ridge->step[t];
        const double tried = measure(ridge, ridge->trial);
        slow = tried < SL_RIDGE_PROGRESS * squares ? 0 : slow + 1;
        damping *= tried < squares ? SL_RIDGE_DAMPING_FALL : SL_RIDGE_DAMPING_RISE;
        if (tried < squares)
            sl_copy(ridge->model, ridge->trial, 2 * terms, sizeof *ridge->model);
        squares = measure(ridge, ridge->model);
    }
    return squares;
}

/* Every stationary point lies on the ridgeline (Ray and Lindsay 2005): the minima of w a + (1 - w) b.
 * Gives the height of its point at `weight`, or NaN where there is none. */
static double ridgeline_height(const Ridge *ridge, double weight, double *z) {
    const SlPatch *patch = ridge->patch;
    double share;
    for (int t = 0; t < patch->terms; t++)
        ridge->trial[t] = weight * ridge->model[t] + (1 - weight) * ridge->model[patch->terms + t];
    sl_quadratic_hessian(ridge->trial, patch->d, ridge->normal);
    if (sl_cholesky(ridge->normal, patch->d, SL_RIDGE_SINGULAR_SHARE) < patch->d)
        return NAN;
    for (int c = 0; c < patch->d; c++)
        z[c] = -ridge->trial[1 + c];
    sl_solve_lower(ridge->normal, patch->d, z);
    sl_solve_upper(ridge->normal, patch->d, z);
    return model_height(ridge->model, patch, z, &share);
}

/* The highest local maximum along the ridgeline, by ever finer scans. */
static bool find_crest(const Ridge *ridge, SlSaddle *saddle) {
    double low = 0, span = 1, heights[SCAN_POINTS + 1];
    for (int zoom = 0; zoom < ZOOMS; zoom++) {
        int top = -1;
        for (int i = 0; i <= SCAN_POINTS; i++)
            heights[i] = ridgeline_height(ridge, low + span * i / SCAN_POINTS, saddle->z);
        for (int i = 1; i < SCAN_POINTS; i++)
            if (heights[i] >= heights[i - 1] && heights[i] >= heights[i + 1] &&
                (top < 0 || heights[i] > heights[top]))
                top = i;
        if (top < 0)
            return false;
        low += span * (top - 1) / SCAN_POINTS;
        span *= 2.0 / SCAN_POINTS;
    }
    return isfinite(saddle->height = ridgeline_height(ridge, low + span / 2, saddle->z));
}

SlSaddle sl_fit_ridge(SlPatch *patch, const bool *side) {
    const int64_t n = patch->count, unknowns = 2 * (int64_t)patch->terms;
    SlSaddle saddle = {.residual_sd = INFINITY};
    Ridge ridge = {.patch = patch, .model = sl_alloc(unknowns * (3 + n + unknowns) + 2 * n, sizeof(double))};
    patch->failed = patch->failed || !ridge.model;
    if (ridge.model && n > unknowns) {
        ridge.trial = ridge.model + unknowns;
        ridge.step = ridge.trial + unknowns;
        ridge.jacobian = ridge.step + unknowns;
        ridge.normal = ridge.jacobian + unknowns * n;
        ridge.miss = ridge.normal + unknowns * unknowns;
        ridge.share = ridge.miss + n;
        start_from_sides(&ridge, side);
        const double squares = descend(&ridge);
        double on_first_side = 0;
        for (int64_t i = 0; i < n; i++)
            on_first_side += ridge.share[i];
        if (fmin(on_first_side, (double)n - on_first_side) >= patch->terms && find_crest(&ridge, &saddle))
            saddle.residual_sd = sqrt(squares / (double)(n - unknowns));
    }
    free(ridge.model);
    return saddle;
}
