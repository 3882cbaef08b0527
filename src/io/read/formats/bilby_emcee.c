#include "io/read/formats/bilby_emcee.h"

#include "base/collective.h"
#include "base/route.h"

/* Where the values of a row stand if they are listed step by step. With one walker, that is the row itself.
 */
static int64_t place_of(int64_t row, int64_t total, int64_t walkers) {
    const int64_t steps = total / walkers;
    return row % steps * walkers + row / steps;
}

/* Collective: a new array of the values that belong to the row before this rank's, and to its own. The first
 * row of all stands in for the one before it. */
static SublevelStatus fetch_values(Sublevel *context, const SlRows *rows, const double *values,
                                   int64_t walkers, double **fetched) {
    SublevelStatus status;
    const int64_t count = rows->count > 0 ? rows->count + 1 : 0;
    int64_t *places = sl_alloc(count, sizeof *places), *starts = NULL;
    *fetched = sl_alloc(rows->count + 1, sizeof **fetched);
    SL_TRY(sl_agree_allocated(context, places && *fetched));
    for (int64_t i = 0; i < count; i++)
        places[i] = place_of(sl_max(0, rows->first + i - 1), rows->total, walkers);
    SL_TRY(sl_starts_of_ranks(context, rows->count, &starts));
    status = sl_fetch(context, starts, values, sizeof *values, places, count, *fetched);
done:
    free(places);
    free(starts);
    return status;
}

/* A walker that rejects a move repeats its position, and so must repeat its likelihood. `key` is as fetched.
 * `repeats` gets how often a row has the key of the one before it. */
static SublevelStatus check_alignment(Sublevel *context, const SlRows *rows, const double *key,
                                      int64_t walkers, int64_t *repeats, bool *aligned) {
    double *likelihood = NULL;
    int64_t same = 0, changes = 0;
    const SublevelStatus status =
        fetch_values(context, rows, rows->role[SL_LOG_LIKELIHOOD], walkers, &likelihood);
    for (int64_t i = rows->first == 0; status == SUBLEVEL_OK && i < rows->count; i++)
        if (key[i + 1] == key[i]) {
            same++;
            changes += likelihood[i + 1] != likelihood[i];
        }
    *repeats = sl_total(context, same);
    *aligned = sl_total(context, changes) <= *repeats / 10;
    free(likelihood);
    return status;
}

static SublevelStatus realign(Sublevel *context, SlRows *rows, SlRole role, int64_t walkers) {
    double *fetched = NULL;
    if (!rows->role[role])
        return SUBLEVEL_OK;
    const SublevelStatus status = fetch_values(context, rows, rows->role[role], walkers, &fetched);
    if (status == SUBLEVEL_OK)
        sl_copy(rows->role[role], fetched + 1, rows->count, sizeof *fetched);
    free(fetched);
    return status;
}

SublevelStatus sl_align_bilby_walkers(SlSource *source, SlRows *rows) {
    const int64_t walkers = source->walkers, total = rows->total;
    if (walkers == 0 || !rows->role[SL_LOG_LIKELIHOOD] || total == 0)
        return SUBLEVEL_OK;
    SublevelStatus status;
    Sublevel *context = source->context;
    double *own = sl_alloc(rows->count, sizeof *own), *key = NULL;
    int64_t repeats = 0;
    bool aligned = false;
    SL_TRY(sl_agree_allocated(context, own));
    for (int64_t i = 0; i < rows->count * rows->dimension; i++)
        own[i / rows->dimension] += rows->x[i];
    SL_TRY(fetch_values(context, rows, own, 1, &key));
    SL_TRY(check_alignment(context, rows, key, 1, &repeats, &aligned));
    const bool whole = total % walkers == 0;
    if (!aligned) {
        if (whole)
            SL_TRY(check_alignment(context, rows, key, walkers, &repeats, &aligned));
        if (!aligned)
            SL_TRY(SL_REFUSE(source,
                             "its likelihoods are not those of the positions beside them, as bilby can leave "
                             "emcee's; give the run's chain.dat with -log_likelihood log_l -log_prior log_p, "
                             "and -period for any angles"));
        SL_TRY(realign(context, rows, SL_LOG_LIKELIHOOD, walkers));
        SL_TRY(realign(context, rows, SL_LOG_PRIOR, walkers));
        sl_note(source->remarks,
                "matched the likelihoods and priors to the positions, which bilby saved in another order");
    }
    if (!whole || repeats < total / 20 || rows->role[SL_CHAIN])
        goto done;
    SL_TRY(sl_agree_allocated(context, sl_rows_fill(rows, SL_CHAIN, 0)));
    for (int64_t i = 0; i < rows->count; i++) {
        const int64_t walker = (rows->first + i) / (total / walkers);
        rows->role[SL_CHAIN][i] = (double)walker;
    }
done:
    free(own);
    free(key);
    return status;
}
