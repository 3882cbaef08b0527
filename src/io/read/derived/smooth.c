/* Functions of any form: each of some draws is predicted from its neighbours. */
#include <math.h>

#include "base/linear.h"
#include "base/sort.h"
#include "io/read/derived/draws.h"

enum {
    FEWEST_DRAWS = 200,
    TRIALS = 48,
    MOST_TERMS = (SL_MOST_SMOOTH + 1) * (SL_MOST_SMOOTH + 2) / 2,
    NEIGHBOURS_A_TERM = 3,
    STRETCHES = 20
};

/* Interpolation between unevenly spaced points magnifies their rounding. */
static const double ROUNDINGS = 4;
/* The error of a cubic through four neighbours among FEWEST_DRAWS, and the most that rounding may excuse, as
 * shares of the rise across them. A column that is merely correlated errs by about as much as it rises. */
static const double CUBIC_ERROR = 2e-4, GREATEST_CUBIC_ERROR = 0.05;
/* A sampled coordinate that is left out adds half a chi-squared to the energy, whose error then exceeds this
 * three times in four. */
static const double ENERGY_ERROR = 0.15;
/* Of the standard deviation among the neighbours; a sampled column errs by about 1. */
static const double COLUMN_ERROR = 0.03;

/* `order` has two draws on each side of the one to predict. Neighbours in time prove nothing. */
static bool lies_on_cubic(const SlDraws *draws, const SlKeyed *order, int target, int other) {
    const double *y = sl_draws_column(draws, target), rise = fabs(y[order[2].index] - y[order[-2].index]);
    double error = -y[order->index], magnified = 1;
    for (int a = -2; a <= 2; a++) {
        double weight = a != 0;
        for (int b = -2; b <= 2; b++)
            weight *=
                a == 0 || b == 0 || b == a ? 1 : (order->key - order[b].key) / (order[a].key - order[b].key);
        error += weight * y[order[a].index];
        magnified += fabs(weight);
    }
    const double rounding = sl_rounding_of(draws, target, y[order->index]) +
                            sl_rounding_of(draws, other, order->key) * rise / (order[2].key - order[-2].key);
    const double interpolation = CUBIC_ERROR * pow((double)FEWEST_DRAWS / draws->count, 3) * rise;
    return llabs(order[1].index - order[-1].index) > 2 &&
           fabs(error) < fmin(GREATEST_CUBIC_ERROR * rise, interpolation + ROUNDINGS * magnified * rounding);
}

bool sl_follows_one_column(SlDraws *draws, const SlQuestion *question) {
    SlKeyed *order = sl_alloc(draws->count, sizeof *order);
    bool follows = false;
    draws->failed = draws->failed || !order;
    for (int o = 0; order && draws->count >= FEWEST_DRAWS && o < question->count && draws->effort > 0; o++) {
        const int other = question->others[o];
        for (int i = 0; i < draws->count; i++)
            order[i] = (SlKeyed){sl_draws_column(draws, other)[i], i};
        draws->failed = !sl_sort_keyed(order, draws->count) || draws->failed;
        draws->effort -= 100 * draws->count;
        int misses = 0;
        for (int t = 0; t < TRIALS; t++)
            misses += !lies_on_cubic(draws, order + 2 + (2 * t + 1) * (draws->count - 4) / (2 * TRIALS),
                                     question->target, other);
        if ((follows = misses <= TRIALS / 4)) {
            question->needed[other] = true;
            break;
        }
    }
    free(order);
    return follows;
}

typedef struct {
    const SlDraws *draws;
    const int *columns;
    int count, terms;
    double scale[SL_MOST_SMOOTH];
    SlKeyed *near;
} Neighbourhood;

static double offset_of(const Neighbourhood *hood, int j, int64_t row, int centre) {
    const double *x = sl_draws_column(hood->draws, hood->columns[j]);
    return (x[row] - x[centre]) / hood->scale[j];
}

/* Draws from the same stretch of the file do not count: along a smooth trajectory everything is a function of
 * everything. */
static bool find_neighbours(Neighbourhood *hood, int centre) {
    const int count = hood->draws->count;
    for (int i = 0; i < count; i++) {
        hood->near[i] = (SlKeyed){abs(i - centre) <= count / STRETCHES ? INFINITY : 0, i};
        for (int j = 0; j < hood->count; j++)
            hood->near[i].key += pow(offset_of(hood, j, i, centre), 2);
    }
    return sl_sort_keyed(hood->near, count);
}

/* The error of a quadratic fitted to the neighbours; `spread` gets their standard deviation. */
static double prediction_error(const Neighbourhood *hood, const double *y, int centre, double *spread) {
    const int terms = hood->terms, neighbours = NEIGHBOURS_A_TERM * terms;
    double normal[MOST_TERMS * MOST_TERMS] = {0}, right[MOST_TERMS] = {0}, squares = 0;
    for (int k = 0; k < neighbours; k++) {
        const int64_t row = hood->near[k].index;
        double term[MOST_TERMS] = {1};
        for (int j = 0; j < hood->count; j++)
            term[1 + j] = offset_of(hood, j, row, centre);
        for (int j = 0, t = 1 + hood->count; j < hood->count; j++)
            for (int l = 0; l <= j; l++)
                term[t++] = term[1 + j] * term[1 + l];
        for (int a = 0; a < terms; a++) {
            right[a] += term[a] * (y[row] - y[centre]);
            for (int b = 0; b <= a; b++)
                normal[a * terms + b] += term[a] * term[b];
        }
        squares += pow(y[row] - y[centre], 2);
    }
    *spread = sqrt(fmax(0, squares - right[0] * right[0] / neighbours) / neighbours);
    sl_cholesky(normal, terms, 1e-12);
    sl_solve_lower(normal, terms, right);
    sl_solve_upper(normal, terms, right);
    return fabs(right[0]);
}

static bool measure_scales(Neighbourhood *hood) {
    const int count = hood->draws->count;
    for (int j = 0; j < hood->count; j++) {
        double *x = sl_duplicate(sl_draws_column(hood->draws, hood->columns[j]), count, sizeof *x);
        if (!x)
            return false;
        hood->scale[j] = sl_quantile(x, count, 0.9) - sl_quantile(x, count, 0.1);
        hood->scale[j] = hood->scale[j] > 0 && isfinite(hood->scale[j]) ? hood->scale[j] : 1;
        free(x);
    }
    return true;
}

static bool is_smooth(SlDraws *draws, const double *y, const int *columns, int count) {
    if (!y || count < 1 || count > SL_MOST_SMOOTH || draws->count < FEWEST_DRAWS)
        return false;
    Neighbourhood hood = {.draws = draws,
                          .columns = columns,
                          .count = count,
                          .terms = (count + 1) * (count + 2) / 2,
                          .near = sl_alloc(draws->count, sizeof(SlKeyed))};
    bool good = hood.near && measure_scales(&hood);
    int misses = 0;
    for (int t = 0; good && t < TRIALS && misses <= TRIALS / 4; t++) {
        const int centre = (2 * t + 1) * draws->count / (2 * TRIALS);
        double spread;
        good = find_neighbours(&hood, centre);
        const double error = prediction_error(&hood, y, centre, &spread);
        misses += !(error < (y == draws->energy ? ENERGY_ERROR : COLUMN_ERROR * spread));
        draws->effort -= 200 * draws->count;
    }
    free(hood.near);
    draws->failed = draws->failed || !good;
    return good && misses <= TRIALS / 4;
}

bool sl_column_is_smooth(SlDraws *draws, const SlQuestion *question) {
    return is_smooth(draws, sl_draws_column(draws, question->target), question->others, question->count);
}

bool sl_energy_is_smooth(SlDraws *draws, const int *columns, int count) {
    return is_smooth(draws, draws->energy, columns, count);
}
