#include "estimates/constraints/witnesses.h"

#include "base/linear.h"
#include "base/thresholds.h"
#include "estimates/constraints/column_slope.h"

/* Sums over batches of time; of the corrections to the quadratic; and of the bias that its misfit could give.
 */
enum { CORRECTION = SL_PICKED_BATCHES, BIAS, SLOTS };

typedef struct {
    const SlPicked *stored, *frame;
    SlVariable *variables;
    int count, *columns; /* those of the variables that have several candidates */
    double *sums;        /* count by SL_MOST_CANDIDATES by SLOTS */
    double *gradients;   /* SLOTS by count */
    double *factor, *precision, *scratch;
} Test;

/* The derivative of the log of a vector's whole Jacobian with respect to its column c. */
static double whole_slope(const SlVariable *variable, SlConstraint constraint, int c, const double *x) {
    return sl_log_jacobian_slope(sl_constraint_of_element(constraint, c - variable->first), x + c) -
           (constraint.kind == SL_ORDERED && c + 1 < variable->end
                ? sl_log_jacobian_slope(constraint, x + c + 1)
                : 0);
}

/* Sets the precision of each column's sum: its variance given the other columns in question. */
static void factor_covariance(const Test *test, const SlComponent *component) {
    const int64_t d = component->d, m = test->count;
    for (int64_t a = 0; a < m; a++)
        for (int64_t b = 0; b <= a; b++)
            test->factor[a * m + b] = sl_dot(component->factor + test->columns[a] * d,
                                             component->factor + test->columns[b] * d, test->columns[b] + 1);
    sl_cholesky(test->factor, test->count, SL_CHECK_COLLINEAR_SHARE);
    for (int64_t a = 0; a < m; a++) {
        for (int64_t b = 0; b < m; b++)
            test->scratch[b] = a == b;
        sl_solve_lower(test->factor, test->count, test->scratch);
        test->precision[a] = test->factor[a * m + a] > 0 ? 1 / sl_dot(test->scratch, test->scratch, m) : 0;
    }
}

/* Each column's field moves the others in question too, which solving by their covariance undoes. */
static bool sum_gradients(const Test *test, const SlPart *part) {
    const int64_t m = test->count;
    double *terms = sl_alloc(part->count, sizeof *terms);
    bool good = terms;
    factor_covariance(test, part->component);
    for (int64_t s = 0; s < SLOTS * m; s++)
        test->gradients[s] = 0;
    for (int64_t a = 0; good && a < m; a++) {
        if (test->precision[a] == 0)
            continue;
        SlColumnFit fit = {0};
        good = sl_column_terms(test->frame, part, test->columns[a], terms, &fit);
        for (int64_t i = 0; i < part->count; i++)
            test->gradients[test->frame->batch[part->row[i]] * m + a] += part->weight[i] * terms[i];
        test->gradients[CORRECTION * m + a] = fit.correction;
        test->gradients[BIAS * m + a] =
            part->mass * SL_COLUMN_BIAS_OF_MISFIT * fit.misfit / sqrt(test->frame->d * test->precision[a]);
    }
    for (int64_t slot = 0; slot <= CORRECTION; slot++) {
        sl_solve_lower(test->factor, test->count, test->gradients + slot * m);
        sl_solve_upper(test->factor, test->count, test->gradients + slot * m);
    }
    free(terms);
    return good;
}

static void add_column(const Test *test, const SlPart *part, const SlVariable *variable, int64_t a) {
    const int c = test->columns[a];
    const SlConstraint frame = variable->candidates[0].constraint;
    double *sums = test->sums + a * SL_MOST_CANDIDATES * SLOTS;
    for (int64_t k = 0; k < variable->count; k++)
        for (int64_t slot = 0; slot < SLOTS; slot++)
            sums[k * SLOTS + slot] += test->precision[a] * test->gradients[slot * test->count + a];
    for (int64_t i = 0; i < part->count; i++) {
        const double *x = test->stored->x + part->row[i] * test->stored->d,
                     own = whole_slope(variable, frame, c, x);
        const double scale = test->precision[a] * part->weight[i] *
                             sl_jacobian(sl_constraint_of_element(frame, c - variable->first), x + c);
        for (int64_t k = 1; k < variable->count; k++)
            sums[k * SLOTS + test->frame->batch[part->row[i]]] -=
                scale * (own - whole_slope(variable, variable->candidates[k].constraint, c, x));
    }
}

static bool add_part(const Test *test, const SlPart *part) {
    const SlVariable *variable = test->variables;
    if (!sum_gradients(test, part))
        return false;
    for (int a = 0; a < test->count; a++) {
        while (test->columns[a] >= variable->end)
            variable++;
        add_column(test, part, variable, a);
    }
    return true;
}

/* Gives the mean misfit of the parts, which is infinite if they hold too little; and with `adds`, the sums.
 */
static bool visit_parts(const Test *test, int count, bool adds, double *misfit) {
    SlWindows windows = {0};
    double mass = 0, sum = 0;
    bool good = sl_windows_create(test->frame, count, false, &windows);
    for (int k = 0; good && k < count; k++) {
        SlPart part = {0};
        if ((good = sl_part_create(test->frame, &windows, k, &part)) && part.count > 0) {
            good = !adds || add_part(test, &part);
            mass += part.mass;
            sum += part.mass * part.misfit;
        }
        sl_part_free(&part);
    }
    *misfit = mass > 0.5 ? sum / mass : INFINITY;
    sl_windows_free(&windows);
    return good;
}

/* The error is the scatter between batches, and what the fits may still have missed. */
static double standard_score(const double *sums) {
    double total = 0, scatter = 0;
    for (int b = 0; b < SL_PICKED_BATCHES; b++)
        total += sums[b];
    for (int b = 0; b < SL_PICKED_BATCHES; b++)
        scatter += pow(sums[b] - total / SL_PICKED_BATCHES, 2);
    scatter += pow(SL_COLUMN_UNCORRECTED_SHARE * sums[CORRECTION], 2) + sums[BIAS] * sums[BIAS];
    return scatter > 0 ? total / sqrt(scatter) : 0;
}

static void add_scores(const Test *test) {
    SlVariable *variable = test->variables;
    for (int64_t a = 0; a < test->count; a++) {
        while (test->columns[a] >= variable->end)
            variable++;
        for (int k = 0; k < variable->count; k++) {
            const double score = standard_score(test->sums + (a * SL_MOST_CANDIDATES + k) * SLOTS);
            variable->candidates[k].chi_squared += score * score;
            variable->candidates[k].misfits |= fabs(score) > SL_CONSTRAINT_MISFIT_ERRORS;
        }
    }
}

/* Finer windows add noise, so they are used only while they fit much better. */
static bool run(const Test *test) {
    double least = INFINITY, misfit;
    int best = 0;
    for (int count = 0;
         least > SL_CONSTRAINT_GOOD_MISFIT && (count = sl_windows_next_count(test->frame, count));) {
        if (!visit_parts(test, count, false, &misfit))
            return false;
        if (misfit < SL_CONSTRAINT_BETTER_MISFIT * least) {
            least = misfit;
            best = count;
        }
    }
    if (!(least < SL_CONSTRAINT_MOST_MISFIT * test->frame->d / 2))
        return true;
    const bool good = visit_parts(test, best, true, &misfit);
    if (good)
        add_scores(test);
    return good;
}

bool sl_weigh_by_energies(const SlPicked *stored, const SlPicked *frame, SlVariable *variables, int count) {
    const int64_t d = frame->d;
    Test test = {
        .stored = stored, .frame = frame, .variables = variables, .columns = sl_alloc(d, sizeof(int))};
    for (int v = 0; test.columns && v < count; v++)
        for (int c = variables[v].first; variables[v].count > 1 && c < variables[v].end; c++)
            test.columns[test.count++] = c;
    bool good = test.columns;
    if (good && test.count > 0 &&
        frame->count >= sl_max(SL_CHECK_FEWEST_ROWS, SL_PART_ROWS_A_TERM * (2 * d + 1))) {
        const int64_t m = test.count, sums = m * SL_MOST_CANDIDATES * SLOTS;
        if ((good = (test.sums = sl_alloc(sums + m * (SLOTS + m + 2), sizeof(double))))) {
            test.gradients = test.sums + sums;
            test.scratch = test.gradients + SLOTS * m;
            test.precision = test.scratch + m;
            test.factor = test.precision + m;
            good = run(&test);
        }
    }
    free(test.columns);
    free(test.sums);
    return good;
}

static double variance_in_first_chain(const SlPicked *stored, SlConstraint constraint, int c) {
    double mass = 0, mean = 0, squares = 0;
    int64_t rows = 0;
    for (int64_t i = 0; i < stored->count; i++) {
        if (stored->chain[i] != 0)
            continue;
        const double y = sl_unconstrained_value(constraint, stored->x + i * stored->d + c), offset = y - mean;
        mass += stored->weight[i];
        mean += offset * stored->weight[i] / mass;
        squares += stored->weight[i] * offset * (y - mean);
        rows++;
    }
    return rows >= SL_CHECK_FEWEST_ROWS ? squares / mass : NAN;
}

void sl_weigh_by_variances(const SlPicked *stored, const double *variance, SlVariable *variables, int count) {
    for (SlVariable *variable = variables; variable < variables + count; variable++)
        for (SlCandidate *candidate = variable->candidates;
             candidate < variable->candidates + variable->count; candidate++) {
            /* One slow direction makes the errors of many elements alike, so their mean counts as one. */
            double mean = 0;
            for (int c = variable->first; c < variable->end; c++) {
                const double own = variance_in_first_chain(
                    stored, sl_constraint_of_element(candidate->constraint, c - variable->first), c);
                const double gap = variance[c] < own
                                       ? log(own / variance[c])
                                       : log(variance[c] / fmin(variance[c], own + SL_TUNED_VARIANCE_FLOOR));
                mean += own > 0 && variance[c] > 0 ? gap / (variable->end - variable->first) : 0;
            }
            candidate->chi_squared += pow(mean / SL_TUNED_VARIANCE_ERROR, 2);
            candidate->misfits |= mean > SL_TUNED_VARIANCE_MISFIT;
        }
}
