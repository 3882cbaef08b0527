#include "io/read/interpret.h"

#include <float.h>
#include <inttypes.h>
#include <math.h>

#include "base/collective.h"
#include "base/vectorised.h"
#include "samples/marginal_option.h"

/* Stands for an infinite temperature, at which a chain samples the prior. */
static const double HOTTEST = 1e100;

static void scale(double *values, int64_t count, double factor, double divisor) {
    for (int64_t i = 0; values && (factor != 1 || divisor != 1) && i < count; i++)
        values[i] = values[i] * factor / divisor;
}

/* Adds a multiple of one role to another, and forgets it. */
static bool fold(SlRows *rows, SlRole from, double factor, SlRole to) {
    if (!rows->role[from])
        return true;
    if (!sl_rows_fill(rows, to, 0))
        return false;
    for (int64_t i = 0; i < rows->count; i++)
        rows->role[to][i] += factor * rows->role[from][i];
    sl_rows_forget(rows, from);
    return true;
}

/* The temperatures are already in units of kT. */
static bool recover_prior(const SlSource *source, double kt, SlRows *rows) {
    double *prior = rows->role[SL_LOG_PRIOR];
    const double *likelihood = rows->role[SL_LOG_LIKELIHOOD], *temperature = rows->role[SL_TEMPERATURE];
    const bool tempered =
        prior && likelihood && source->selection.role[SL_LOG_PRIOR] == source->tempered_density;
    for (int64_t i = 0; tempered && i < rows->count; i++)
        prior[i] -= likelihood[i] / (temperature ? temperature[i] * kt : 1);
    return fold(rows, SL_LOG_JACOBIAN, -1, SL_LOG_PRIOR);
}

static bool set_energy(const SlSource *source, double kt, SlRows *rows) {
    const bool whole = rows->role[SL_ENERGY] || rows->role[SL_LOG_DENSITY];
    const bool tempered = rows->role[SL_TEMPERATURE] || rows->role[SL_LEVEL];
    const bool in_part = tempered && rows->role[SL_LOG_LIKELIHOOD] && (whole || rows->role[SL_LOG_PRIOR]);
    scale(rows->role[SL_ENERGY], rows->count, source->energy_factor, 1);
    if (in_part) {
        sl_note(source->remarks, "only the likelihood was tempered");
        if (!sl_rows_fill(rows, SL_TEMPERED_ENERGY, 0))
            return false;
        for (int64_t i = 0; i < rows->count; i++)
            rows->role[SL_TEMPERED_ENERGY][i] = -rows->role[SL_LOG_LIKELIHOOD][i];
    }
    if (whole) {
        sl_rows_forget(rows, SL_LOG_LIKELIHOOD);
        sl_rows_forget(rows, SL_LOG_PRIOR);
    }
    if (!fold(rows, SL_LOG_DENSITY, -1, SL_ENERGY) || !fold(rows, SL_LOG_LIKELIHOOD, -1, SL_ENERGY) ||
        !fold(rows, SL_LOG_PRIOR, -1, SL_ENERGY))
        return false;
    if (!rows->role[SL_ENERGY] && !sl_rows_fill(rows, SL_ENERGY, 0)) /* under -marginal */
        return false;
    scale(rows->role[SL_ENERGY], rows->count, 1, kt);
    scale(rows->role[SL_TEMPERED_ENERGY], rows->count, 1, kt);
    return true;
}

static bool set_temperature(SlSource *source, double kt, SlRows *rows) {
    for (int64_t i = 0; rows->role[SL_BETA] && i < rows->count; i++)
        rows->role[SL_BETA][i] = 1 / rows->role[SL_BETA][i];
    if (rows->role[SL_BETA])
        sl_rows_recast(rows, SL_BETA, SL_TEMPERATURE);
    if (!isnan(source->temperature) && !sl_rows_fill(rows, SL_TEMPERATURE, source->temperature))
        return false;
    double *temperature = rows->role[SL_TEMPERATURE];
    for (int64_t i = 0; temperature && i < rows->count; i++)
        temperature[i] = temperature[i] > HOTTEST ? HOTTEST : temperature[i] / kt;
    scale(source->ladder.temperature, source->ladder.count, 1, kt);
    scale(source->ladder.truncation, source->ladder.count, 1, kt);
    return true;
}

static bool set_log_weight(double kt, SlRows *rows) {
    for (int64_t i = 0; rows->role[SL_WEIGHT] && i < rows->count; i++)
        rows->role[SL_WEIGHT][i] = log(rows->role[SL_WEIGHT][i]);
    return fold(rows, SL_WEIGHT, 1, SL_LOG_WEIGHT) && fold(rows, SL_BIAS, 1 / kt, SL_LOG_WEIGHT);
}

static SublevelStatus check_signs(const SlSource *source, const SlRows *rows) {
    static const SlRole roles[] = {SL_TEMPERATURE, SL_BETA, SL_REPEATS, SL_WEIGHT};
    bool has_any = false;
    for (int r = 0; r < SL_LENGTH(roles); r++)
        has_any = has_any || rows->role[roles[r]];
    for (int64_t i = 0; has_any && i < rows->count; i++)
        for (int r = 0; r < SL_LENGTH(roles); r++) {
            const double value = rows->role[roles[r]] ? rows->role[roles[r]][i] : 1;
            if (value < 0 || (value == 0 && roles[r] == SL_TEMPERATURE))
                return SL_REFUSE(
                    source,
                    "row %" PRId64
                    ": %s is %g, which is impossible for %s; if it is a coordinate, name it in -coordinates",
                    rows->first + i + 1, source->columns.at[source->selection.role[roles[r]]].name, value,
                    sl_role_option(roles[r]));
        }
    return SUBLEVEL_OK;
}

SublevelStatus sl_interpret_rows(SlSource *source, SlRows *rows) {
    const double kt = isnan(source->settings->kt) ? 1 : source->settings->kt;
    SublevelStatus status = check_signs(source, rows);
    if (status == SUBLEVEL_OK && !(set_temperature(source, kt, rows) && recover_prior(source, kt, rows) &&
                                   set_energy(source, kt, rows) && set_log_weight(kt, rows)))
        status = SUBLEVEL_ERROR_MEMORY;
    return sl_agree(source->context, status);
}

/* A usable value lies from `least` to below `beyond`. Samplers write -1e30 or less for the logarithm of zero.
 */
static const struct {
    SlRole role;
    double least, beyond;
} ranges[] = {{SL_ENERGY, -DBL_MAX, 1e30},
              {SL_LOG_WEIGHT, -INFINITY, INFINITY},
              {SL_TEMPERED_ENERGY, -DBL_MAX, INFINITY},
              {SL_TEMPERATURE, -DBL_MAX, INFINITY},
              {SL_REPEATS, -DBL_MAX, INFINITY}};

SL_VECTORISED static bool are_within(const double *values, int64_t count, double least, double beyond) {
    int64_t within = 0;
    for (int64_t i = 0; i < count; i++)
        within += (values[i] >= least) & (values[i] < beyond);
    return within == count;
}

static bool are_finite(const SlRows *rows, int64_t first, int64_t count) {
    for (int r = 0; r < SL_LENGTH(ranges); r++)
        if (rows->role[ranges[r].role] &&
            !are_within(rows->role[ranges[r].role] + first, count, ranges[r].least, ranges[r].beyond))
            return false;
    return are_within(rows->x + first * rows->dimension, count * rows->dimension, -DBL_MAX, INFINITY);
}

static bool is_not_finite(const SlRows *rows, int64_t row, void *unused) {
    (void)unused;
    return !are_finite(rows, row, 1);
}

static bool has_no_draws(const SlRows *rows, int64_t row, void *unused) {
    (void)unused;
    return rows->role[SL_REPEATS][row] == 0;
}

static bool is_all_zero(const SlRows *rows, int64_t row, void *unused) {
    (void)unused;
    bool zero = rows->role[SL_ENERGY][row] == 0;
    for (int j = 0; zero && j < rows->dimension; j++)
        zero = rows->x[row * rows->dimension + j] == 0;
    return zero;
}

/* An array that was made at full size and never filled ends in zeros, which would pass for a minimum. On a
 * lattice such rows can be real, as they can where no energy vouches against them. */
static bool ends_in_padding(const SlSource *source, const SlRows *rows) {
    int64_t seen[2] = {rows->count > 0 && rows->first + rows->count == rows->total &&
                           is_all_zero(rows, rows->count - 1, NULL),
                       0};
    for (int64_t i = 0; !seen[1] && i < rows->count * rows->dimension; i++)
        seen[1] = rows->x[i] != floor(rows->x[i]);
    sl_reduce(source->context, seen, SL_LENGTH(seen), MPI_INT64_T, MPI_MAX);
    return seen[0] && seen[1] && !sl_wants_marginal(source->context);
}

void sl_drop_unusable_rows(const SlSource *source, SlRows *rows) {
    const int64_t total = rows->total;
    const int64_t padding =
        ends_in_padding(source, rows) ? sl_rows_drop(source->context, rows, is_all_zero, NULL) : 0;
    const int64_t not_finite = sl_total(source->context, !are_finite(rows, 0, rows->count)) > 0
                                   ? sl_rows_drop(source->context, rows, is_not_finite, NULL)
                                   : 0;
    if (padding > 0)
        sl_warn(source->remarks, "rows_skipped",
                "%s ends in rows that are all zero, as an unfinished run leaves them; %" PRId64
                " such rows were left out. Check that the run is as long as you meant.",
                source->label, padding);
    if (not_finite > 0)
        sl_warn(source->remarks, "rows_skipped",
                "Skipped %" PRId64 " of the %" PRId64
                " rows of %s, where a value is missing or not finite. If that is more than a few, check the "
                "sampler, or leave the column out with -coordinates.",
                not_finite, total, source->label);
    if (rows->role[SL_REPEATS] && sl_rows_drop(source->context, rows, has_no_draws, NULL) > 0)
        sl_note(source->remarks, "left out rows whose repeat count is 0");
}

enum { FEWEST_TO_DOUBT = 100, MOST_LADDER_STEPS = 64 };

static bool has_few_values(const SlRows *rows, int j, double *values, int64_t *count) {
    for (int64_t i = 0; i < rows->count; i++) {
        int64_t k = 0;
        while (k < *count && values[k] != rows->x[i * rows->dimension + j])
            k++;
        if (k == MOST_LADDER_STEPS)
            return false;
        values[k] = rows->x[i * rows->dimension + j];
        *count += k == *count;
    }
    return true;
}

static SublevelStatus doubt_ladder(const SlSource *source, const SlRows *rows, int j, const char *name) {
    double values[MOST_LADDER_STEPS], *distinct = NULL;
    int64_t count = 0, distinct_count = 0;
    if (sl_total(source->context, !has_few_values(rows, j, values, &count)) > 0)
        return SUBLEVEL_OK;
    const SublevelStatus status =
        sl_number_distinct(source->context, values, count, MOST_LADDER_STEPS, &distinct, &distinct_count);
    if (status == SUBLEVEL_OK && distinct_count <= sl_min(MOST_LADDER_STEPS, rows->total / 20))
        sl_warn(source->remarks, "suspect_column",
                "The coordinate %s takes only %d value%s. If it is the temperature of the sampling, give "
                "-sampled_at%s %s.",
                name, (int)distinct_count, distinct_count == 1 ? "" : "s",
                sl_name_is(name, "beta") ? "_beta" : "", name);
    free(distinct);
    return status;
}

/* Each rank compares its first row with the last of the rank before it. */
static SublevelStatus doubt_counters(const SlSource *source, const SlRows *rows) {
    const int dimension = rows->dimension;
    SublevelStatus status;
    double *ends = NULL;
    int64_t *rises = sl_alloc(dimension, sizeof *rises), end_count = 0;
    SL_TRY(sl_agree_allocated(source->context, rises));
    SL_TRY(sl_gather_all(source->context, rows->x + sl_max(0, rows->count - 1) * dimension, rows->count > 0,
                         (size_t)dimension * sizeof(double), &ends, &end_count));
    const int64_t earlier = sl_total_before(source->context, rows->count > 0);
    for (int64_t i = earlier == 0; i < rows->count; i++) {
        const double *x = rows->x + i * dimension,
                     *before = i > 0 ? x - dimension : ends + (earlier - 1) * dimension;
        for (int j = 0; j < dimension; j++)
            rises[j] += x[j] > before[j];
    }
    sl_reduce(source->context, rises, dimension, MPI_INT64_T, MPI_SUM);
    for (int j = 0; j < dimension; j++)
        if ((double)rises[j] > 0.98 * (double)rows->total)
            sl_warn(source->remarks, "suspect_column",
                    "The coordinate %s rises from row to row, as a counter or a clock does. If it is one, "
                    "leave it out with -coordinates.",
                    source->columns.at[source->selection.coordinates[j]].name);
done:
    free(rises);
    free(ends);
    return status;
}

SublevelStatus sl_doubt_coordinates(const SlSource *source, const SlRows *rows) {
    if (!source->guesses || source->settings->coordinates || source->space != SL_EUCLIDEAN ||
        rows->total < FEWEST_TO_DOUBT)
        return SUBLEVEL_OK;
    SublevelStatus status = doubt_counters(source, rows);
    for (int j = 0; status == SUBLEVEL_OK && j < rows->dimension; j++) {
        const char *name = source->columns.at[source->selection.coordinates[j]].name;
        if (sl_name_is(name, "beta|t|temp|kt"))
            status = doubt_ladder(source, rows, j, name);
    }
    return status;
}
