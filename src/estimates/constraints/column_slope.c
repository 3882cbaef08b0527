#include "estimates/constraints/column_slope.h"

#include <math.h>

#include "base/linear.h"
#include "base/thresholds.h"

enum {
    OWN_POWERS = 6,
    SHARED_POWERS = 3
}; /* from 0: of the column alone, and times a function of the rest */

typedef struct {
    const SlPicked *picked;
    const SlPart *part;
    int column, functions, terms;
    double deviation, curvature;
    double *field;    /* per unit of u, the column in standard deviations from its mean */
    double *slope;    /* of the quadratic along u, at each row */
    double *z, *rest; /* scratch */
} Fit;

static double standardised(const Fit *fit, int64_t i) {
    return (fit->picked->x[fit->part->row[i] * fit->picked->d + fit->column] -
            fit->part->component->mean[fit->column]) /
           fit->deviation;
}

/* Functions that do not change along the field: the quadratic at u = 0, and, if the rows can bear them, the
 * whitened coordinates across the field and their squares. */
static void set_functions(const Fit *fit, int64_t i, double u) {
    const SlComponent *component = fit->part->component;
    const int64_t d = component->d;
    fit->rest[0] = fit->part->fitted[i] - u * fit->slope[i] + fit->curvature * u * u / 2;
    if (fit->functions == 1)
        return;
    sl_component_whiten(component, fit->picked->x + fit->part->row[i] * d, fit->z);
    for (int64_t c = 0; c < d; c++) {
        const double along = c <= fit->column ? component->factor[fit->column * d + c] / fit->deviation : 0;
        const double across = fit->z[c] - u * along;
        fit->rest[1 + 2 * c] = fabs(along) < 1 - SL_CHECK_COLLINEAR_SHARE ? across : 0;
        fit->rest[2 + 2 * c] = fit->rest[1 + 2 * c] * across;
    }
}

static void set_terms(const Fit *fit, int64_t i, double *value, double *derivative) {
    const double u = standardised(fit, i);
    set_functions(fit, i, u);
    for (int f = -1; f < fit->functions; f++) {
        double power = f < 0 ? 1 : fit->rest[f], lower = 0;
        for (int p = 0; p < (f < 0 ? OWN_POWERS : SHARED_POWERS); p++) {
            *value++ = power;
            *derivative++ = p * lower;
            lower = power;
            power *= u;
        }
    }
}

static void set_field(Fit *fit) {
    const SlPart *part = fit->part;
    const int64_t d = fit->picked->d;
    const double *factor = part->component->factor, *row = factor + fit->column * d;
    fit->deviation = sqrt(sl_dot(row, row, fit->column + 1));
    for (int64_t c = 0; c < d; c++)
        fit->field[c] = sl_dot(row, factor + c * d, sl_min(c, fit->column) + 1) / fit->deviation;
    for (int64_t i = 0; i < part->count; i++) {
        fit->slope[i] = sl_dot(fit->field, part->slope + i * d, d);
        fit->curvature += part->weight[i] / part->mass * fit->slope[i] * standardised(fit, i);
    }
}

/* `value` and `derivative` have room for the terms. */
static void fit_residuals(const Fit *fit, double *normal, double *coefficient, double *value,
                          double *derivative) {
    const int64_t p = fit->terms;
    for (int64_t i = 0; i < fit->part->count; i++) {
        set_terms(fit, i, value, derivative);
        for (int64_t a = 0; a < p; a++) {
            const double scaled = fit->part->weight[i] * value[a];
            coefficient[a] += scaled * fit->part->residual[i];
            for (int64_t b = 0; b <= a; b++)
                normal[a * p + b] += scaled * value[b];
        }
    }
    sl_cholesky(normal, fit->terms, SL_CHECK_COLLINEAR_SHARE);
    sl_solve_lower(normal, fit->terms, coefficient);
    sl_solve_upper(normal, fit->terms, coefficient);
}

bool sl_column_terms(const SlPicked *picked, const SlPart *part, int column, double *terms,
                     SlColumnFit *result) {
    const int64_t d = picked->d, all = OWN_POWERS + SHARED_POWERS * (2 * d + 1);
    const bool rich =
        all <= SL_COLUMN_MOST_TERMS && (double)(2 * all * SL_PART_ROWS_A_TERM) <= part->effective_rows;
    const int64_t p = rich ? all : OWN_POWERS + SHARED_POWERS;
    double *normal = sl_alloc(p * (p + 3) + 4 * d + 1 + part->count, sizeof *normal);
    if (!normal)
        return false;
    double *coefficient = normal + p * p, *value = coefficient + p, *derivative = value + p,
           *field = derivative + p;
    Fit fit = {.picked = picked,
               .part = part,
               .column = column,
               .functions = rich ? 2 * picked->d + 1 : 1,
               .terms = (int)p,
               .field = field,
               .z = field + d,
               .rest = field + 2 * d,
               .slope = field + 4 * d + 1};
    *result = (SlColumnFit){0};
    set_field(&fit);
    fit_residuals(&fit, normal, coefficient, value, derivative);
    for (int64_t i = 0; i < part->count; i++) {
        set_terms(&fit, i, value, derivative);
        const double added = sl_dot(coefficient, derivative, p),
                     left = part->residual[i] - sl_dot(coefficient, value, p);
        const double plain = fit.slope[i] - sl_dot(field, part->fade + i * d, d);
        /* By the identity itself, the slope of what is left has the mean of that times the term. */
        terms[i] = fit.deviation * (plain + added) * (1 + left);
        result->correction += part->weight[i] * (terms[i] - fit.deviation * plain);
        result->misfit += part->weight[i] / part->mass * left * left;
    }
    free(normal);
    return true;
}
