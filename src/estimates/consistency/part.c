#include "estimates/consistency/part.h"

#include <math.h>

#include "base/linear.h"
#include "base/thresholds.h"

/* The terms of the quadratic in whitened coordinates z, as many as the rows can bear. After the constant:
 * |z|^2; or z and its squares; or those and the products. For normal z they are orthonormal. */
typedef enum { RADIAL, DIAGONAL, FULL } Form;

typedef struct {
    Form form;
    int64_t d, terms;
    double *design; /* a row of terms for each row, times the root of its weight */
    double *coefficient, *descent, *direction, *left, *image;
} Fit;

static Fit choose_form(int64_t d, double rows) {
    const int64_t full = (d + 1) * (d + 2) / 2, diagonal = 2 * d + 1;
    if (full <= SL_PART_MOST_TERMS && (double)(SL_PART_ROWS_A_TERM * full) <= rows)
        return (Fit){.form = FULL, .d = d, .terms = full};
    if (diagonal <= SL_PART_MOST_TERMS && (double)(SL_PART_ROWS_A_TERM * diagonal) <= rows)
        return (Fit){.form = DIAGONAL, .d = d, .terms = diagonal};
    return (Fit){.form = RADIAL, .d = d, .terms = 2};
}

static void set_terms(const Fit *fit, const double *z, double scale, double *term) {
    const int64_t d = fit->d;
    *term++ = scale;
    if (fit->form == RADIAL) {
        *term = scale * (sl_dot(z, z, d) - (double)d) / sqrt(2 * (double)d);
        return;
    }
    for (int64_t a = 0; a < d; a++) {
        *term++ = scale * z[a];
        *term++ = scale * (z[a] * z[a] - 1) * M_SQRT1_2;
        for (int64_t b = 0; fit->form == FULL && b < a; b++)
            *term++ = scale * z[a] * z[b];
    }
}

static void set_gradient(const Fit *fit, const double *z, double *gradient) {
    const double *coefficient = fit->coefficient + 1, radial = *coefficient * sqrt(2 / (double)fit->d);
    for (int64_t a = 0; a < fit->d; a++) {
        if (fit->form == RADIAL) {
            gradient[a] = radial * z[a];
            continue;
        }
        gradient[a] = coefficient[0] + coefficient[1] * M_SQRT2 * z[a];
        coefficient += 2;
        for (int64_t b = 0; fit->form == FULL && b < a; b++, coefficient++) {
            gradient[a] += *coefficient * z[b];
            gradient[b] += *coefficient * z[a];
        }
    }
}

static void add_multiple(double *restrict sum, double factor, const double *restrict values, int64_t count) {
    for (int64_t i = 0; i < count; i++)
        sum[i] += factor * values[i];
}

/* Least squares by conjugate gradients, which need few steps where the terms are nearly orthonormal. `left`
 * starts as the values and ends as the residuals. */
static void solve(const Fit *fit, int64_t n) {
    const int64_t p = fit->terms;
    const double start = sl_dot(fit->left, fit->left, n);
    double last = INFINITY;
    for (int step = 0; step < SL_PART_MOST_STEPS; step++) {
        for (int64_t t = 0; t < p; t++)
            fit->descent[t] = 0;
        for (int64_t i = 0; i < n; i++)
            add_multiple(fit->descent, fit->left[i], fit->design + i * p, p);
        const double norm = sl_dot(fit->descent, fit->descent, p);
        if (!(norm > SL_PART_TOLERANCE * (sl_dot(fit->left, fit->left, n) + SL_PART_TOLERANCE * start)))
            return;
        for (int64_t t = 0; t < p; t++)
            fit->direction[t] = fit->descent[t] + norm / last * fit->direction[t];
        for (int64_t i = 0; i < n; i++)
            fit->image[i] = sl_dot(fit->design + i * p, fit->direction, p);
        const double length = norm / sl_dot(fit->image, fit->image, n);
        add_multiple(fit->coefficient, length, fit->direction, p);
        add_multiple(fit->left, -length, fit->image, n);
        last = norm;
    }
}

/* `fade` holds the whitened rows. */
static bool fit_energies(const SlPicked *picked, SlPart *part) {
    const int64_t n = part->count, d = picked->d;
    Fit fit = choose_form(d, part->effective_rows);
    if (!(fit.design = sl_alloc((n + 3) * fit.terms + 2 * n, sizeof(double))))
        return false;
    fit.coefficient = fit.design + n * fit.terms;
    fit.descent = fit.coefficient + fit.terms;
    fit.direction = fit.descent + fit.terms;
    fit.left = fit.direction + fit.terms;
    fit.image = fit.left + n;
    double mean = 0;
    for (int64_t i = 0; i < n; i++)
        mean += part->weight[i] / part->mass * picked->energy[part->row[i]];
    for (int64_t i = 0; i < n; i++) {
        const double scale = sqrt(part->weight[i] / part->mass);
        set_terms(&fit, part->fade + i * d, scale, fit.design + i * fit.terms);
        fit.left[i] = scale * (picked->energy[part->row[i]] - mean);
    }
    solve(&fit, n);
    part->misfit = sl_dot(fit.left, fit.left, n) / (1 - (double)fit.terms / part->effective_rows);
    for (int64_t i = 0; i < n; i++) {
        part->residual[i] = fit.left[i] / sqrt(part->weight[i] / part->mass);
        part->fitted[i] = picked->energy[part->row[i]] - mean - part->residual[i];
        set_gradient(&fit, part->fade + i * d, part->slope + i * d);
        sl_component_unwhiten_gradient(part->component, part->slope + i * d);
    }
    free(fit.design);
    return true;
}

/* The window is the component's share less a floor, so that it ends without a step. */
static void set_fade(const SlPicked *picked, const SlWindows *windows, const double *share, SlPart *part) {
    const int64_t d = picked->d;
    for (int64_t i = 0; i < part->count; i++) {
        const int64_t row = part->row[i];
        double *fade = part->fade + i * d;
        if (windows->pull)
            sl_component_unwhiten_gradient(part->component, fade);
        for (int64_t c = 0; c < d; c++)
            fade[c] = windows->pull ? (windows->pull[row * d + c] - fade[c]) * share[row] /
                                          (share[row] - SL_WINDOW_FLOOR)
                                    : 0;
    }
}

bool sl_part_create(const SlPicked *picked, const SlWindows *windows, int window, SlPart *part) {
    const int64_t d = picked->d;
    const double *share = windows->share + window * picked->count;
    double squares = 0;
    int64_t n = 0;
    *part = (SlPart){.component = &windows->components[window],
                     .row = sl_alloc(picked->count, sizeof(int64_t)),
                     .weight = sl_alloc(picked->count, sizeof(double))};
    if (!part->row || !part->weight)
        return false;
    for (int64_t i = 0; part->component->log_scale > -INFINITY && i < picked->count; i++) {
        const double weight = picked->weight[i] * (share[i] - SL_WINDOW_FLOOR) / (1 - SL_WINDOW_FLOOR);
        if (!(weight > 0))
            continue;
        part->row[n] = i;
        part->mass += part->weight[n++] = weight;
        squares += weight * weight;
    }
    part->effective_rows = part->mass * part->mass / squares;
    if (!(part->effective_rows >= SL_PART_FEWEST_ROWS))
        return true;
    if (!(part->fitted = sl_alloc(2 * n * (1 + d), sizeof(double))))
        return false;
    part->count = n;
    part->residual = part->fitted + n;
    part->slope = part->residual + n;
    part->fade = part->slope + n * d;
    for (int64_t i = 0; i < n; i++)
        sl_component_whiten(part->component, picked->x + part->row[i] * d, part->fade + i * d);
    if (!fit_energies(picked, part))
        return false;
    set_fade(picked, windows, share, part);
    return true;
}

void sl_part_free(SlPart *part) {
    free(part->row);
    free(part->weight);
    free(part->fitted);
    *part = (SlPart){0};
}
