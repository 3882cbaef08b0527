#include "methods/subspace/basin_fit.h"

#include <math.h>

#include "base/arena.h"
#include "base/dense.h"
#include "base/linear.h"
#include "base/thresholds.h"

/* A quadratic is an array of 1 + d + d^2 numbers: c, b and H of c + b'z + (z'Hz - trace H) / 2. On whitened
 * rows its terms are then nearly orthonormal, so conjugate gradients need few steps. */
typedef struct {
    int64_t count, fitted; /* rows; the first ones are fitted */
    int64_t d;
    const double *z;
    double *product; /* count by d */
} Rows;

static int64_t size_of(const Rows *rows) {
    return 1 + rows->d + rows->d * rows->d;
}

static double trace_of(const double *matrix, int64_t d) {
    double trace = 0;
    for (int64_t c = 0; c < d; c++)
        trace += matrix[c * d + c];
    return trace;
}

static void evaluate(const Rows *rows, const double *quadratic, double *values) {
    const int64_t d = rows->d;
    const double constant = quadratic[0] - trace_of(quadratic + 1 + d, d) / 2;
    sl_multiply(0.5, sl_matrix(rows->z, rows->count, d), sl_matrix(quadratic + 1 + d, d, d), rows->product);
    for (int64_t i = 0; i < rows->count; i++)
        values[i] = constant + sl_dot(quadratic + 1, rows->z + i * d, d) +
                    sl_dot(rows->product + i * d, rows->z + i * d, d);
}

/* The projection of the fitted rows' residuals on the terms. Returns its squared norm. */
static double project(const Rows *rows, const double *residual, double *quadratic) {
    const int64_t d = rows->d, n = rows->fitted;
    double *hessian = quadratic + 1 + d;
    quadratic[0] = 0;
    for (int64_t i = 0; i < n; i++) {
        quadratic[0] += residual[i] / (double)n;
        for (int64_t c = 0; c < d; c++)
            rows->product[i * d + c] = residual[i] * rows->z[i * d + c];
    }
    sl_multiply(1 / (double)n, sl_matrix(residual, 1, n), sl_matrix(rows->z, n, d), quadratic + 1);
    sl_multiply(1 / (double)n, sl_transposed(sl_matrix(rows->product, n, d)), sl_matrix(rows->z, n, d),
                hessian);
    for (int64_t c = 0; c < d; c++)
        hessian[c * d + c] -= quadratic[0];
    return sl_dot(quadratic, quadratic, 1 + d) + sl_dot(hessian, hessian, d * d) / 2;
}

static double left_out_residual(const Rows *rows, const double *residual) {
    const int64_t left_out = rows->count - rows->fitted;
    return sqrt(sl_dot(residual + rows->fitted, residual + rows->fitted, left_out) / (double)left_out);
}

/* Least squares on 1, z, |z|^2 and the square of each standardised coordinate. */
static bool fit_few_terms(const Rows *rows, const double *factor, const double *height, double *quadratic) {
    const int64_t d = rows->d, n = rows->fitted, terms = 2 * d + 2;
    SlArena arena = {0};
    double *design = sl_arena_doubles(&arena, n * terms), *normal = sl_arena_doubles(&arena, terms * terms);
    double *solution = sl_arena_doubles(&arena, terms), *axes = sl_arena_doubles(&arena, 2 * d * d);
    if (arena.failed)
        return sl_arena_release(&arena);
    for (int64_t c = 0; c < d; c++) {
        sl_copy(axes + c * d, factor + c * d, c + 1, sizeof *axes);
        sl_normalise(axes + c * d, d);
    }
    sl_multiply(1, sl_matrix(rows->z, n, d), sl_transposed(sl_matrix(axes, d, d)), rows->product);
    for (int64_t i = 0; i < n; i++) {
        double *term = design + i * terms;
        term[0] = 1;
        sl_copy(term + 1, rows->z + i * d, d, sizeof *term);
        term[1 + d] = sl_dot(rows->z + i * d, rows->z + i * d, d) / 2;
        for (int64_t c = 0; c < d; c++)
            term[2 + d + c] = rows->product[i * d + c] * rows->product[i * d + c] / 2;
    }
    sl_cross_products(1, sl_matrix(design, n, terms), normal);
    sl_multiply(1, sl_matrix(height, 1, n), sl_matrix(design, n, terms), solution);
    sl_cholesky(normal, (int)terms, SL_FIT_SINGULAR_SHARE);
    sl_solve_lower(normal, (int)terms, solution);
    sl_solve_upper(normal, (int)terms, solution);
    double *hessian = quadratic + 1 + d, *scaled = axes + d * d;
    for (int64_t j = 0; j < d * d; j++)
        scaled[j] = axes[j] * solution[2 + d + j / d];
    sl_multiply(1, sl_transposed(sl_matrix(scaled, d, d)), sl_matrix(axes, d, d), hessian);
    for (int64_t c = 0; c < d; c++)
        hessian[c * d + c] += solution[1 + d];
    sl_copy(quadratic, solution, 1 + d, sizeof *quadratic);
    quadratic[0] += trace_of(hessian, d) / 2;
    return sl_arena_release(&arena);
}

/* Keeps `residual` up to date. `room` holds two quadratics and a value for each row. */
static void add_all_terms(const Rows *rows, double *quadratic, double *residual, double *room) {
    const int64_t size = size_of(rows);
    double *gradient = room, *direction = room + size, *change = room + 2 * size;
    double norm = project(rows, residual, direction), best = left_out_residual(rows, residual);
    for (int turn = 0, slow = 0; turn < SL_BASIN_FIT_MOST_STEPS && slow < SL_BASIN_FIT_SLOW_STEPS && norm > 0;
         turn++) {
        evaluate(rows, direction, change);
        const double length = norm * (double)rows->fitted / sl_dot(change, change, rows->fitted);
        for (int64_t j = 0; j < size; j++)
            quadratic[j] += length * direction[j];
        for (int64_t i = 0; i < rows->count; i++)
            residual[i] -= length * change[i];
        const double last = norm, now = left_out_residual(rows, residual);
        slow = now < SL_BASIN_FIT_PROGRESS * best ? 0 : slow + 1;
        best = fmin(best, now);
        norm = project(rows, residual, gradient);
        for (int64_t j = 0; j < size; j++)
            direction[j] = gradient[j] + norm / last * direction[j];
    }
}

/* Sets the centre and the minimum, if the quadratic is convex. `room` holds d^2 numbers. */
static void find_minimum(const double *quadratic, double *room, SlBasinFit *fit) {
    const int64_t d = fit->d;
    sl_copy(fit->hessian, quadratic + 1 + d, d * d, sizeof(double));
    for (int64_t c = 0; c < d; c++) {
        const bool dropped = !(fit->factor[c * d + c] > 0);
        for (int64_t other = 0; dropped && other < d; other++)
            fit->hessian[c * d + other] = fit->hessian[other * d + c] = other == c;
        fit->centre[c] = dropped ? 0 : -quadratic[1 + c];
    }
    sl_copy(room, fit->hessian, d * d, sizeof *room);
    if (sl_cholesky(room, fit->d, SL_RIDGE_SINGULAR_SHARE) < d)
        return;
    sl_solve_lower(room, fit->d, fit->centre);
    sl_solve_upper(room, fit->d, fit->centre);
    fit->minimum =
        quadratic[0] + (sl_dot(quadratic + 1, fit->centre, d) - trace_of(quadratic + 1 + d, d)) / 2;
}

/* The rows lie in a thin shell, d / 2 above the minimum. If the residuals bend with the fitted height, as
 * those of a t density do, this is what the bend comes to at the bottom. */
static double radial_error(const Rows *rows, const double *height, const double *residual, double minimum) {
    double mean = 0, variance = 0, third = 0, product = 0, squares = 0;
    for (int64_t i = 0; i < rows->count; i++)
        mean += (height[i] - residual[i]) / (double)rows->count;
    for (int64_t i = 0; i < rows->count; i++) {
        variance += pow(height[i] - residual[i] - mean, 2) / (double)rows->count;
        third += pow(height[i] - residual[i] - mean, 3) / (double)rows->count;
    }
    for (int64_t i = 0; i < rows->count; i++) {
        const double above = height[i] - residual[i] - mean,
                     bend = above * (above - third / variance) - variance;
        product += bend * residual[i];
        squares += bend * bend;
    }
    return fabs(product / squares * ((minimum - mean) * (minimum - mean - third / variance) - variance));
}

/* Misfit of the fourth order moves the centre by sqrt(3 d / 8) residuals, and that of the third by about the
 * square of one. */
double sl_extrapolation_error(double residual, int d) {
    return SL_BASIN_FIT_ERRORS_A_ROOT * sqrt(d) * residual + residual * residual;
}

bool sl_fit_basin(double *x, const double *energy, int64_t count, int d, SlBasinFit *fit) {
    const int64_t square = (int64_t)d * d, fitted = count - count / SL_BASIN_FIT_LEFT_OUT_ONE_IN;
    *fit = (SlBasinFit){.d = d, .minimum = NAN};
    if (fitted < SL_BASIN_FIT_ROWS_A_TERM * (2 * (int64_t)d + 2))
        return true;
    SlArena arena = {0};
    const Rows rows = {count, fitted, d, x, sl_arena_doubles(&arena, count * d)};
    double *quadratic = sl_arena_doubles(&arena, size_of(&rows)),
           *room = sl_arena_doubles(&arena, 2 * size_of(&rows) + count);
    double *height = sl_arena_doubles(&arena, count), *residual = sl_arena_doubles(&arena, count);
    if (!(fit->mean = sl_alloc(2 * (d + square), sizeof(double))) || arena.failed)
        return sl_arena_release(&arena) && fit->mean;
    fit->centre = fit->mean + d;
    fit->factor = fit->centre + d;
    fit->hessian = fit->factor + square;
    const int rank = sl_whiten_rows(x, count, fitted, d, SL_DERIVED_SHARE, fit->mean, fit->factor);
    for (int64_t i = 0; i < count; i++)
        height[i] = energy[i] - energy[0];
    arena.failed = !fit_few_terms(&rows, fit->factor, height, quadratic);
    evaluate(&rows, quadratic, residual);
    for (int64_t i = 0; i < count; i++)
        residual[i] = height[i] - residual[i];
    if (fitted > square / 2)
        add_all_terms(&rows, quadratic, residual, room);
    find_minimum(quadratic, room, fit);
    fit->residual = left_out_residual(&rows, residual) + SL_FIT_HEIGHT_PRECISION * rank +
                    SL_FIT_ENERGY_PRECISION * fabs(energy[0]);
    fit->half_width = sl_extrapolation_error(fit->residual, rank) +
                      fit->residual * sl_dot(fit->centre, fit->centre, d) / 2 +
                      radial_error(&rows, height, residual, fit->minimum);
    fit->minimum += energy[0];
    return sl_arena_release(&arena);
}

void sl_basin_fit_free(SlBasinFit *fit) {
    free(fit->mean);
    *fit = (SlBasinFit){0};
}

double sl_basin_fit_at(const SlBasinFit *fit, const double *x, double *scratch) {
    const int64_t d = fit->d;
    double energy = fit->minimum;
    for (int64_t c = 0; c < d; c++)
        scratch[c] = x[c] - fit->mean[c];
    sl_solve_lower(fit->factor, fit->d, scratch);
    for (int64_t c = 0; c < d; c++)
        scratch[c] -= fit->centre[c];
    for (int64_t c = 0; c < d; c++)
        energy += scratch[c] * sl_dot(fit->hessian + c * d, scratch, d) / 2;
    return energy;
}

void sl_basin_fit_unwhiten(const SlBasinFit *fit, const double *z, double *x) {
    for (int64_t c = 0; c < fit->d; c++)
        x[c] = fit->mean[c] + sl_dot(fit->factor + c * fit->d, z, c + 1);
}
