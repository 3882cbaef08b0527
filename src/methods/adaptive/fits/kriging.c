#include "methods/adaptive/fits/kriging.h"

#include "base/linear.h"
#include "base/numerics.h"

static const double nuggets[] = {SL_KRIGING_NUGGETS};

/* Moves to the front up to `wanted` of the points found, whose spacing grows with their distance. */
static int64_t thin_out(SlPatch *patch, int64_t wanted) {
    const SlCloud *cloud = patch->cloud;
    int64_t taken = 0;
    for (int64_t i = 0; i < patch->found && taken < wanted; i++) {
        const double *image = patch->site[i]->image;
        bool apart = true;
        for (int64_t j = taken - 1; apart && j >= 0; j--)
            apart = sl_squared_distance(image, patch->site[j]->image, cloud->whitening.width) >
                    SL_KRIGING_SPACING * SL_KRIGING_SPACING * patch->site[i]->squared;
        if (apart)
            patch->site[taken++] = patch->site[i];
    }
    return taken;
}

bool sl_kriging_frame(SlPatch *patch, const double *centre) {
    const int64_t wanted =
        SL_KRIGING_POINTS_A_TERM * sl_quadratic_terms(patch->cloud->whitening.effective_dimension) +
        SL_KRIGING_SPARE_POINTS;
    for (int64_t count = 4 * wanted; sl_patch_search(patch, centre, count); count *= 4) {
        const int64_t taken = thin_out(patch, wanted);
        if (taken == wanted || patch->found < count || count >= SL_KRIGING_WIDEST_SEARCH * wanted)
            return sl_patch_frame(patch, taken);
    }
    return false;
}

static double correlation(const SlKriging *model, const double *z, int64_t point) {
    const SlPatch *patch = model->patch;
    return 1 / (1 + sl_squared_distance(z, patch->z + point * patch->d, patch->d) / model->squared_length);
}

/* Fits with this length and nugget. Returns -2 log of the restricted likelihood, or INFINITY. */
static double condition(SlKriging *model, double squared_length, double nugget) {
    const SlPatch *patch = model->patch;
    const int64_t n = patch->count, terms = patch->terms;
    model->squared_length = squared_length;
    model->nugget = nugget;
    for (int64_t i = 0; i < n; i++)
        for (int64_t j = 0; j <= i; j++)
            model->factor[i * n + j] = i == j ? 1 + nugget : correlation(model, patch->z + i * patch->d, j);
    if (sl_cholesky(model->factor, (int)n, nugget / 2) < n)
        return INFINITY;
    sl_copy(model->design, patch->design, terms * n, sizeof *model->design);
    for (int64_t t = 0; t < terms; t++)
        sl_solve_lower(model->factor, (int)n, model->design + t * n);
    sl_copy(model->weight, patch->height, n, sizeof *model->weight);
    sl_solve_lower(model->factor, (int)n, model->weight);
    if (!sl_least_squares(model->design, patch->terms, n, model->weight, 0, model->normal, model->trend))
        return INFINITY;
    double log_determinant = 0;
    for (int64_t t = 0; t < terms; t++) {
        log_determinant += 2 * log(model->normal[t * terms + t]);
        for (int64_t i = 0; i < n; i++)
            model->weight[i] -= model->trend[t] * model->design[t * n + i];
    }
    for (int64_t i = 0; i < n; i++)
        log_determinant += 2 * log(model->factor[i * n + i]);
    model->variance = sl_dot(model->weight, model->weight, n) / (double)(n - terms);
    sl_solve_upper(model->factor, (int)n, model->weight);
    return (double)(n - terms) * log(model->variance) + log_determinant;
}

/* Lengthens the correlations while the likelihood rises. Returns the best score, and its squared length. */
static double choose_length(SlKriging *model, double nugget, double *squared_length) {
    double best = INFINITY, trial = SL_KRIGING_SHORTEST * model->patch->d;
    for (int step = 0; step < SL_KRIGING_LENGTHS; step++) {
        const double score = condition(model, trial, nugget);
        if (!(score < best))
            break;
        best = score;
        *squared_length = trial;
        trial *= SL_KRIGING_LENGTHENING;
    }
    return best;
}

bool sl_kriging_fit(SlPatch *patch, SlKriging *model) {
    const int64_t n = patch->count, terms = patch->terms;
    *model = (SlKriging){.patch = patch,
                         .factor = sl_alloc(n * (n + terms + 2) + terms * (terms + 2), sizeof(double))};
    patch->failed = patch->failed || !model->factor;
    if (!model->factor || n < terms + SL_PATCH_SPARE_POINTS)
        return false;
    model->design = model->factor + n * n;
    model->normal = model->design + terms * n;
    model->trend = model->normal + terms * terms;
    model->weight = model->trend + terms;
    model->scratch = model->weight + n;
    double best = INFINITY, squared_length = NAN, nugget = NAN;
    for (int k = 0; k < SL_LENGTH(nuggets); k++) {
        double its_squared_length = NAN;
        const double score = choose_length(model, nuggets[k], &its_squared_length);
        if (score >= best && isfinite(best))
            break;
        best = score;
        squared_length = its_squared_length;
        nugget = nuggets[k];
    }
    return isfinite(best) && isfinite(condition(model, squared_length, nugget));
}

void sl_kriging_free(SlKriging *model) {
    free(model->factor);
    *model = (SlKriging){0};
}

double sl_kriging_height(const SlKriging *model, const double *z, double *gradient, double *hessian) {
    const SlPatch *patch = model->patch;
    const int64_t d = patch->d;
    double height = sl_quadratic_value(model->trend, patch->d, z), offset[SL_KRIGING_MOST_DIMENSIONS];
    if (gradient) {
        sl_quadratic_hessian(model->trend, patch->d, hessian);
        for (int64_t a = 0; a < d; a++)
            gradient[a] = model->trend[1 + a] + sl_dot(hessian + a * d, z, d);
    }
    for (int64_t i = 0; i < patch->count; i++) {
        const double k = correlation(model, z, i), rate = -2 * k / model->squared_length;
        height += model->weight[i] * k;
        for (int64_t a = 0; gradient && a < d; a++)
            offset[a] = z[a] - patch->z[i * d + a];
        for (int64_t a = 0; gradient && a < d; a++) {
            const double slope = model->weight[i] * k * rate;
            gradient[a] += slope * offset[a];
            hessian[a * d + a] += slope;
            for (int64_t b = 0; b < d; b++)
                hessian[a * d + b] += 2 * slope * rate * offset[a] * offset[b];
        }
    }
    return height;
}

double sl_kriging_error(const SlKriging *model, const double *z) {
    const SlPatch *patch = model->patch;
    const int64_t n = patch->count;
    double *known = model->scratch, *terms = known + n;
    for (int64_t i = 0; i < n; i++)
        known[i] = correlation(model, z, i);
    sl_solve_lower(model->factor, (int)n, known);
    sl_quadratic_design(patch->d, z, terms, 1);
    for (int64_t t = 0; t < patch->terms; t++)
        terms[t] -= sl_dot(model->design + t * n, known, n);
    sl_solve_lower(model->normal, patch->terms, terms);
    const double unexplained = fmax(0, 1 - sl_dot(known, known, n)) + sl_dot(terms, terms, patch->terms);
    return sqrt(model->variance * (unexplained + model->nugget));
}
