#include "io/read/nested.h"

#include <math.h>

#include "base/collective.h"
#include "base/exact_sum.h"
#include "base/sort.h"

/* Two estimates of one run's log evidence differ by far less than this. */
static const double GREATEST_DISCORD = 1;

static double log_sum(Sublevel *context, const double *terms, int64_t count) {
    double highest = -INFINITY;
    for (int64_t i = 0; i < count; i++)
        highest = isfinite(terms[i]) ? fmax(highest, terms[i]) : highest;
    sl_reduce(context, &highest, 1, MPI_DOUBLE, MPI_MAX);
    SlExactSum sum = {0};
    for (int64_t i = 0; i < count; i++)
        if (isfinite(terms[i]))
            sl_exact_add(&sum, exp(terms[i] - highest));
    sl_exact_reduce(context, &sum, 1);
    return highest + log(sl_exact_value(&sum));
}

/* Each death among n live points shrinks the log of the prior volume by 1 / n, on average (Skilling 2006). A
 * point is live from its birth level to its own. `birth` gets the log prior masses. */
static bool share_out_prior(const double *death, double *birth, int64_t count) {
    SlKeyed *order = sl_alloc(count, sizeof *order);
    double *births = sl_alloc(count, sizeof *births), log_volume = 0;
    int64_t used = 0, born = 0;
    for (int64_t i = 0; order && births && i < count; i++) {
        if (death[i] > birth[i]) {
            births[used] = birth[i];
            order[used++] = (SlKeyed){death[i], i};
        }
        birth[i] = -INFINITY;
    }
    const bool good = order && births && sl_sort_keyed(order, used);
    if (good)
        sl_sort_doubles(births, used);
    for (int64_t k = 0; good && k < used; k++) {
        while (born < used && births[born] < order[k].key)
            born++;
        const double shrinkage = 1 / (double)(born - k);
        birth[order[k].index] = log_volume + (k + 1 < used ? log(-expm1(-shrinkage)) : 0);
        log_volume -= shrinkage;
    }
    free(order);
    free(births);
    return good;
}

static SublevelStatus masses_from_births(Sublevel *context, SlRows *rows) {
    SublevelStatus status;
    double *death = NULL, *birth = NULL;
    int64_t count = 0;
    SL_TRY(
        sl_gather_all(context, rows->role[SL_LOG_LIKELIHOOD], rows->count, sizeof(double), &death, &count));
    SL_TRY(sl_gather_all(context, rows->role[SL_BIRTH], rows->count, sizeof(double), &birth, &count));
    SL_TRY(sl_agree_allocated(context, share_out_prior(death, birth, count)));
    sl_copy(rows->role[SL_BIRTH], birth + rows->first, rows->count, sizeof *birth);
    sl_rows_recast(rows, SL_BIRTH, SL_PRIOR_MASS);
done:
    free(death);
    free(birth);
    return status;
}

SublevelStatus sl_weigh_nested(SlSource *source, SlRows *rows) {
    const bool by_levels = rows->role[SL_BIRTH] || rows->role[SL_PRIOR_MASS];
    if (by_levels && !rows->role[SL_LOG_LIKELIHOOD])
        return SL_REFUSE(source,
                         "nested sampling is weighed by its log likelihood; name that with -log_likelihood");
    if (rows->role[SL_BIRTH]) {
        sl_note(source->remarks, "nested sampling: weights come from the birth and death levels");
        const SublevelStatus status = masses_from_births(source->context, rows);
        if (status != SUBLEVEL_OK)
            return status;
    }
    if (by_levels) {
        sl_rows_recast(rows, SL_PRIOR_MASS, SL_LOG_WEIGHT);
        sl_rows_forget(rows, SL_WEIGHT);
        for (int64_t i = 0; i < rows->count; i++)
            rows->role[SL_LOG_WEIGHT][i] += rows->role[SL_LOG_LIKELIHOOD][i];
    }
    if (!rows->role[SL_LOG_WEIGHT] || (!by_levels && !isnan(source->log_z)) ||
        (!by_levels && !source->guesses))
        return SUBLEVEL_OK;
    const double log_z = log_sum(source->context, rows->role[SL_LOG_WEIGHT], rows->count);
    if (fabs(log_z - source->log_z) > GREATEST_DISCORD)
        sl_warn(source->remarks, "log_z_mismatch",
                "The run of %s reports log Z = %g, but its points give %g, which is used. Check that the run "
                "has finished, and that all its files come from it.",
                source->label, source->log_z, log_z);
    if (!(fabs(log_z - source->log_z) <= GREATEST_DISCORD))
        source->log_z = isfinite(log_z) ? log_z : NAN;
    return SUBLEVEL_OK;
}

void sl_normalise_run(Sublevel *context, SlRows *rows) {
    double *log_weight = rows->role[SL_LOG_WEIGHT];
    if (!log_weight)
        return;
    const double shift = log((double)rows->total) - log_sum(context, log_weight, rows->count);
    for (int64_t i = 0; isfinite(shift) && i < rows->count; i++)
        log_weight[i] += shift;
}
