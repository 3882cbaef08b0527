#include "io/read/nested.h"

#include <math.h>

#include "base/collective.h"
#include "base/exact_sum.h"
#include "base/route.h"
#include "base/sort.h"

/* Two estimates of one run's log evidence differ by far less than this. */
static const double GREATEST_DISCORD = 1;

enum { VOLUME_TAG = 62 };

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

/* The births and deaths in one range of levels. */
typedef struct {
    int64_t birth_count, death_count;
    double *births;  /* rising */
    SlKeyed *deaths; /* likewise; the index is among all that arrived */
} Events;

static bool sort_events(const double *levels, const bool *is_death, int64_t count, Events *events) {
    events->births = sl_alloc_unset(count, sizeof *events->births);
    events->deaths = sl_alloc_unset(count, sizeof *events->deaths);
    if (!events->births || !events->deaths)
        return false;
    for (int64_t i = 0; i < count; i++) {
        if (is_death[i])
            events->deaths[events->death_count++] = (SlKeyed){levels[i], i};
        else
            events->births[events->birth_count++] = levels[i];
    }
    sl_sort_doubles(events->births, events->birth_count);
    return sl_sort_keyed(events->deaths, events->death_count);
}

/* Each death among n live points shrinks the log of the prior volume by 1 / n, on average (Skilling 2006). A
 * point is live from its birth level to its own. The volume is handed from rank to rank, so that it rounds
 * alike on any number. */
static void share_out_prior(Sublevel *context, Events *events, double *log_mass) {
    const int64_t count = events->death_count;
    const int64_t live = sl_total_before(context, events->birth_count - count);
    const int64_t left = sl_total(context, count) - sl_total_before(context, count);
    for (int64_t k = 0, born = 0; k < count; k++) {
        while (born < events->birth_count && events->births[born] < events->deaths[k].key)
            born++;
        events->deaths[k].key = 1 / (double)(live + born - k);
    }
    double log_volume = 0;
    if (context->rank > 0)
        MPI_Recv(&log_volume, 1, MPI_DOUBLE, context->rank - 1, VOLUME_TAG, context->comm, MPI_STATUS_IGNORE);
    double passed = log_volume;
    for (int64_t k = 0; k < count; k++)
        passed -= events->deaths[k].key;
    if (context->rank + 1 < context->size)
        MPI_Send(&passed, 1, MPI_DOUBLE, context->rank + 1, VOLUME_TAG, context->comm);
    for (int64_t k = 0; k < count; k++) {
        const double shrinkage = events->deaths[k].key;
        log_mass[events->deaths[k].index] = log_volume + (k + 1 < left ? log(-expm1(-shrinkage)) : 0);
        log_volume -= shrinkage;
    }
}

static SublevelStatus masses_from_births(Sublevel *context, SlRows *rows) {
    SublevelStatus status;
    SlRoute route = {0};
    Events events = {0};
    const double *death = rows->role[SL_LOG_LIKELIHOOD];
    double *birth = rows->role[SL_BIRTH], *levels = sl_alloc(rows->count, 2 * sizeof *levels),
           *arrived = NULL;
    bool *is_death = sl_alloc(rows->count, 2 * sizeof *is_death), *kinds = NULL;
    int64_t count = 0;
    SL_TRY(sl_agree_allocated(context, levels && is_death));
    for (int64_t i = 0; i < rows->count; i++)
        if (death[i] > birth[i]) {
            levels[count++] = birth[i];
            is_death[count] = true;
            levels[count++] = death[i];
        }
    SL_TRY(sl_route_by_key(context, levels, count, &route));
    SL_TRY(sl_route_send(context, &route, levels, sizeof *levels, &arrived));
    SL_TRY(sl_route_send(context, &route, is_death, sizeof *is_death, &kinds));
    SL_TRY(sl_agree_allocated(context, sort_events(arrived, kinds, route.arrived, &events)));
    share_out_prior(context, &events, arrived);
    SL_TRY(sl_route_reply(context, &route, arrived, sizeof *arrived, levels));
    for (int64_t i = 0, used = 0; i < rows->count; i++)
        birth[i] = death[i] > birth[i] ? levels[2 * used++ + 1] : -INFINITY;
    sl_rows_recast(rows, SL_BIRTH, SL_PRIOR_MASS);
done:
    sl_route_free(&route);
    free(events.births);
    free(events.deaths);
    free(levels);
    free(arrived);
    free(is_death);
    free(kinds);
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
