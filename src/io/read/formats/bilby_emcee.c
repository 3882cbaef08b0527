#include "io/read/formats/bilby_emcee.h"

#include "base/collective.h"

/* Where the values of a row stand if they are listed step by step. With one walker, that is the row itself.
 */
static int64_t place_of(int64_t row, int64_t total, int64_t walkers) {
    const int64_t steps = total / walkers;
    return row % steps * walkers + row / steps;
}

/* A walker that rejects a move repeats its position, and so must repeat its likelihood. `repeats` gets how
 * often a row has the key of the one before it. */
static bool is_aligned(const double *key, const double *likelihood, int64_t total, int64_t walkers,
                       int64_t *repeats) {
    int64_t changes = *repeats = 0;
    for (int64_t i = 1; i < total; i++)
        if (key[i] == key[i - 1]) {
            ++*repeats;
            changes += likelihood[place_of(i, total, walkers)] != likelihood[place_of(i - 1, total, walkers)];
        }
    return changes <= *repeats / 10;
}

static SublevelStatus realign(Sublevel *context, SlRows *rows, SlRole role, int64_t walkers) {
    double *all = NULL;
    int64_t total = 0;
    if (!rows->role[role])
        return SUBLEVEL_OK;
    const SublevelStatus status =
        sl_gather_all(context, rows->role[role], rows->count, sizeof *all, &all, &total);
    for (int64_t i = 0; status == SUBLEVEL_OK && i < rows->count; i++)
        rows->role[role][i] = all[place_of(rows->first + i, total, walkers)];
    free(all);
    return status;
}

SublevelStatus sl_align_bilby_walkers(SlSource *source, SlRows *rows) {
    const int64_t walkers = source->walkers;
    if (walkers == 0 || !rows->role[SL_LOG_LIKELIHOOD] || rows->total == 0)
        return SUBLEVEL_OK;
    SublevelStatus status;
    Sublevel *context = source->context;
    double *own = sl_alloc(rows->count, sizeof *own), *key = NULL, *likelihood = NULL;
    int64_t total = 0, repeats = 0;
    SL_TRY(sl_agree_allocated(context, own));
    for (int64_t i = 0; i < rows->count * rows->dimension; i++)
        own[i / rows->dimension] += rows->x[i];
    SL_TRY(sl_gather_all(context, own, rows->count, sizeof *own, &key, &total));
    SL_TRY(
        sl_gather_all(context, rows->role[SL_LOG_LIKELIHOOD], rows->count, sizeof *own, &likelihood, &total));
    const bool whole = total % walkers == 0;
    if (!is_aligned(key, likelihood, total, 1, &repeats)) {
        if (!whole || !is_aligned(key, likelihood, total, walkers, &repeats))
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
    free(likelihood);
    return status;
}
