#include "io/read/derived/draws.h"

#include <float.h>
#include <math.h>
#include <string.h>

#include "base/sort.h"

enum { MOST_DIGITS = 12, SINGLE_DIGITS = 9, ROWS_FOR_DIGITS = 64 };

/* What double precision leaves after some arithmetic. */
static const double LEAST_ROUNDING = 1e-11;
/* Values that are this share of their range apart are those of a grid, and exact. */
static const double GRID_STEP = 0.01;

static bool is_whole(double value) {
    return fabs(value - round(value)) <= 8 * DBL_EPSILON * fabs(value);
}

/* The fewest decimals that spell the value, after it is divided by 10^exponent. */
static int decimals_of(double value, int exponent) {
    int decimals = 0;
    while (decimals < MOST_DIGITS && !is_whole(value * pow(10, decimals - exponent)))
        decimals++;
    return decimals;
}

static SlRounding find_rounding(const double *x, int count) {
    int decimals = 0, digits = 1;
    bool single = true;
    double lowest = INFINITY, highest = -INFINITY;
    for (int i = 0; i < count; i++) {
        lowest = fmin(lowest, x[i]);
        highest = fmax(highest, x[i]);
        single = single && fabs(x[i]) <= FLT_MAX && x[i] == (float)x[i];
        if (x[i] == 0 || i % (count / ROWS_FOR_DIGITS + 1) != 0)
            continue;
        if (decimals < MOST_DIGITS)
            decimals = (int)sl_max(decimals, decimals_of(x[i], 0));
        if (digits <= MOST_DIGITS)
            digits = (int)sl_max(digits, 1 + decimals_of(x[i], (int)floor(log10(fabs(x[i])))));
    }
    SlRounding rounding = {digits <= MOST_DIGITS ? 0.5 * pow(10, 1 - digits) : 0,
                           decimals < MOST_DIGITS ? 0.5 * pow(10, -decimals) : 0};
    const double coarsest = fmax(rounding.absolute, rounding.relative * fmax(-lowest, highest));
    if (decimals == 0 || coarsest > GRID_STEP * (highest - lowest))
        return (SlRounding){LEAST_ROUNDING, 0};
    rounding.relative =
        fmax(rounding.relative, single || digits <= SINGLE_DIGITS ? FLT_EPSILON : LEAST_ROUNDING);
    return rounding;
}

/* Marks the finite rows that no earlier one repeats, and counts them; -1 if memory ran out. */
static int mark_distinct(const SlExcerpt *excerpt, bool *kept) {
    const int width = excerpt->width;
    SlKeyed *order = sl_alloc(excerpt->count, sizeof *order);
    int used = 0, count = 0;
    for (int64_t i = 0; order && i < excerpt->count; i++) {
        double sum = 0;
        for (int j = 0; j < width; j++)
            sum += excerpt->values[i * width + j];
        if (isfinite(sum))
            order[used++] = (SlKeyed){sum, i};
    }
    const bool sorted = order && sl_sort_keyed(order, used);
    for (int k = 0; sorted && k < used; k++) {
        kept[order[k].index] = k == 0 || memcmp(excerpt->values + order[k].index * width,
                                                excerpt->values + order[k - 1].index * width,
                                                (size_t)width * sizeof(double)) != 0;
        count += kept[order[k].index];
    }
    free(order);
    return sorted ? count : -1;
}

bool sl_draws_create(const SlExcerpt *excerpt, int dimension, SlDraws *draws) {
    bool *kept = sl_alloc(excerpt->count, sizeof *kept);
    const int count = kept ? mark_distinct(excerpt, kept) : -1;
    *draws = (SlDraws){.count = count,
                       .dimension = dimension,
                       .x = count < 0 ? NULL : sl_alloc((int64_t)count * excerpt->width, sizeof(double)),
                       .rounding = sl_alloc(dimension, sizeof(SlRounding))};
    const bool good = kept && draws->x && draws->rounding;
    for (int64_t i = 0, row = 0; good && i < excerpt->count; row += kept[i++])
        for (int64_t j = 0; kept[i] && j < excerpt->width; j++)
            draws->x[j * count + row] = excerpt->values[i * excerpt->width + j];
    free(kept);
    if (!good)
        return false;
    for (int j = 0; j < dimension; j++)
        draws->rounding[j] = find_rounding(sl_draws_column(draws, j), count);
    if (excerpt->width > dimension && sl_count_values(draws, dimension) > 1)
        draws->energy = draws->x + (int64_t)dimension * count;
    return !draws->failed;
}

void sl_draws_free(SlDraws *draws) {
    free(draws->x);
    free(draws->rounding);
    *draws = (SlDraws){0};
}

double sl_rounding_of(const SlDraws *draws, int column, double value) {
    return fmax(draws->rounding[column].relative * fabs(value), draws->rounding[column].absolute);
}

int sl_count_values(SlDraws *draws, int column) {
    double *sorted = sl_duplicate(sl_draws_column(draws, column), draws->count, sizeof *sorted);
    int count = 0;
    draws->failed = draws->failed || !sorted;
    if (sorted)
        sl_sort_doubles(sorted, draws->count);
    for (int i = 0; sorted && i < draws->count; i++)
        count += i == 0 || sorted[i] != sorted[i - 1];
    free(sorted);
    return count;
}
