/* Finds a column's formula by forward regression (orthogonal least squares): the term that explains most of
 * what is left is added, until only rounding is left or no term helps. */
#include <math.h>

#include "base/linear.h"
#include "io/read/derived/draws.h"

enum { MOST_ROWS = 256, MOST_TERMS = 64, MOST_FACTORS = 4 };

/* A term of no use explains 1 / rows of the residual, on average. */
static const double LEAST_GAIN = 10;
/* Arithmetic in the stored precision errs by a few roundings. */
static const double ROUNDINGS = 4;
/* Of the standard deviation: values so coarse that more is lost prove nothing. */
static const double GREATEST_MISFIT = 3e-3;
/* Of a term's sum of squares: with less left, the chosen terms already span it. */
static const double SPANNED = 1e-18;

typedef enum { PLAIN, LOG, LOG_OF_SIZE, LOGIT } Scale;

typedef struct {
    double *values;           /* centred, and less their projection on the chosen terms */
    double squares, rounding; /* at the start: the sum of squares, and the rounding's root mean square */
    double along[MOST_TERMS]; /* the projections taken off */
    int column, second;       /* a product's other column, or -1 */
} Term;

typedef struct {
    SlDraws *draws;
    int rows, count, chosen_count;
    Term target, *terms, *chosen[MOST_TERMS];
    double *store;
} Fit;

static double value_at(const Fit *fit, int column, int row) {
    return sl_draws_column(fit->draws, column)[(int64_t)row * fit->draws->count / fit->rows];
}

static void project_out(Fit *fit, Term *term, int k) {
    const double *unit = fit->chosen[k]->values;
    const double along = term->along[k] = sl_dot(term->values, unit, fit->rows);
    for (int i = 0; i < fit->rows; i++)
        term->values[i] -= along * unit[i];
    fit->draws->effort -= 4 * fit->rows;
}

static double mean_of(const Fit *fit, int column) {
    double sum = 0;
    for (int i = 0; i < fit->rows; i++)
        sum += value_at(fit, column, i);
    return sum / fit->rows;
}

/* False if it is constant, or not finite. The factors of a product are centred, so that it is not just
 * another copy of each. */
static bool fill_term(Fit *fit, Term *term, Scale scale) {
    const int column = term->column, second = term->second;
    const double centre = second < 0 ? 0 : mean_of(fit, column),
                 other_centre = second < 0 ? 0 : mean_of(fit, second);
    double sum = 0, errors = 0;
    for (int i = 0; i < fit->rows; i++) {
        double value = value_at(fit, column, i), error = sl_rounding_of(fit->draws, column, value);
        if (second >= 0) {
            const double other = value_at(fit, second, i);
            error = error * fabs(other - other_centre) +
                    sl_rounding_of(fit->draws, second, other) * fabs(value - centre);
            value = (value - centre) * (other - other_centre);
        } else if (scale != PLAIN) {
            error /= scale == LOGIT ? value * (1 - value) : value;
            value = log(scale == LOGIT ? value / (1 - value) : scale == LOG ? value : fabs(value));
        }
        sum += term->values[i] = value;
        errors += error * error;
    }
    bool varies = false;
    for (int i = fit->rows - 1; i >= 0; i--) {
        varies = varies || term->values[i] != term->values[0];
        term->values[i] -= sum / fit->rows;
    }
    term->squares = sl_dot(term->values, term->values, fit->rows);
    term->rounding = sqrt(errors / fit->rows);
    fit->draws->effort -= 20 * fit->rows;
    return varies && isfinite(term->squares) && term->squares > 0;
}

static void offer(Fit *fit, int column, int second, Scale scale) {
    Term *term = &fit->terms[fit->count];
    *term = (Term){
        .values = fit->store + (int64_t)(fit->count + 1) * fit->rows, .column = column, .second = second};
    if (!fill_term(fit, term, scale))
        return;
    for (int k = 0; k < fit->chosen_count; k++)
        project_out(fit, term, k);
    fit->count++;
}

static void offer_products(Fit *fit, int column, const int *others, int count) {
    for (int o = 0; o < count; o++)
        offer(fit, column, others[o], PLAIN);
}

static bool is_chosen(const Fit *fit, const Term *term) {
    for (int k = 0; k < fit->chosen_count; k++)
        if (fit->chosen[k] == term)
            return true;
    return false;
}

/* Terms can explain together what none does alone, so with `exhaustive` every single column gets its turn. */
static Term *best_term(const Fit *fit, bool exhaustive) {
    const double *residual = fit->target.values;
    double most = LEAST_GAIN / fit->rows * sl_dot(residual, residual, fit->rows);
    Term *best = NULL;
    for (Term *term = fit->terms; term < fit->terms + fit->count; term++) {
        const double left = sl_dot(term->values, term->values, fit->rows);
        const double along = sl_dot(term->values, residual, fit->rows);
        if (!(left > SPANNED * term->squares) || is_chosen(fit, term))
            continue;
        if (along * along / left > most) {
            most = along * along / left;
            best = term;
        } else if (!best && exhaustive && term->second < 0) {
            best = term;
        }
    }
    return best;
}

static void choose(Fit *fit, Term *best) {
    const int k = fit->chosen_count++;
    fit->chosen[k] = best;
    best->along[k] = sqrt(sl_dot(best->values, best->values, fit->rows));
    for (int i = 0; i < fit->rows; i++)
        best->values[i] /= best->along[k];
    project_out(fit, &fit->target, k);
    for (Term *term = fit->terms; term < fit->terms + fit->count; term++)
        if (!is_chosen(fit, term))
            project_out(fit, term, k);
}

/* Solves for the coefficients. Gives the root mean square that their terms' rounding can leave. */
static double tolerance_of(const Fit *fit, double *coefficient) {
    double variance = fit->target.rounding * fit->target.rounding;
    for (int k = fit->chosen_count - 1; k >= 0; k--) {
        coefficient[k] = fit->target.along[k];
        for (int later = k + 1; later < fit->chosen_count; later++)
            coefficient[k] -= fit->chosen[later]->along[k] * coefficient[later];
        coefficient[k] /= fit->chosen[k]->along[k];
        variance += pow(coefficient[k] * fit->chosen[k]->rounding, 2);
    }
    return fmin(ROUNDINGS * sqrt(variance), GREATEST_MISFIT * sqrt(fit->target.squares / fit->rows));
}

/* A term that was chosen on the way, and is not in the formula, ends with a coefficient of nearly 0. */
static bool accept(const Fit *fit, const double *coefficient, SlFormula formula, bool *needed) {
    bool matters[MOST_TERMS];
    for (int k = 0; k < fit->chosen_count; k++) {
        matters[k] = fabs(coefficient[k]) * sqrt(fit->chosen[k]->squares) >
                     GREATEST_MISFIT * sqrt(fit->target.squares);
        if (matters[k] && formula == SL_PRODUCT && coefficient[k] < 0)
            return false;
    }
    for (int k = 0; k < fit->chosen_count; k++) {
        const Term *term = fit->chosen[k];
        if (matters[k])
            needed[term->column] = true;
        if (matters[k] && term->second >= 0)
            needed[term->second] = true;
    }
    return true;
}

/* Among many columns, products are tried only with the first few that are chosen. */
static bool regress(Fit *fit, const SlQuestion *question, SlFormula formula, Scale scale) {
    const bool sum = formula < SL_PRODUCT, few = question->count <= SL_FEW_COLUMNS;
    fit->count = fit->chosen_count = 0;
    fit->target = (Term){.values = fit->store, .column = question->target, .second = -1};
    if (!fill_term(fit, &fit->target, scale))
        return false;
    for (int o = 0; o < question->count; o++)
        offer(fit, question->others[o], -1, sum ? PLAIN : LOG_OF_SIZE);
    for (int o = 0; sum && few && o < question->count; o++)
        offer_products(fit, question->others[o], question->others, o + 1);
    for (int factors = 0; fit->chosen_count < sl_min(MOST_TERMS, fit->rows / 4) && fit->draws->effort > 0;) {
        Term *best = best_term(fit, few);
        double coefficient[MOST_TERMS];
        if (!best)
            break;
        choose(fit, best);
        if (sqrt(sl_dot(fit->store, fit->store, fit->rows) / fit->rows) <= tolerance_of(fit, coefficient))
            return accept(fit, coefficient, formula, question->needed);
        if (sum && !few && best->second < 0 && factors++ < MOST_FACTORS)
            offer_products(fit, best->column, question->others, question->count);
    }
    return false;
}

bool sl_follows_formula(SlDraws *draws, const SlQuestion *question, SlFormula formula) {
    const int64_t most_terms =
        (int64_t)question->count * (1 + (question->count <= SL_FEW_COLUMNS ? question->count : MOST_FACTORS));
    Fit fit = {.draws = draws, .rows = (int)sl_min(draws->count, MOST_ROWS)};
    fit.terms = sl_alloc(most_terms, sizeof(Term));
    fit.store = sl_alloc((most_terms + 1) * fit.rows, sizeof(double));
    bool follows = false;
    if (!fit.terms || !fit.store)
        draws->failed = true;
    else if (formula == SL_EXP_OR_LOGISTIC)
        follows = regress(&fit, question, formula, LOG) || regress(&fit, question, formula, LOGIT);
    else
        follows = regress(&fit, question, formula, formula == SL_QUADRATIC ? PLAIN : LOG_OF_SIZE);
    free(fit.terms);
    free(fit.store);
    return follows;
}
