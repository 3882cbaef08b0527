#include "io/read/chains.h"

#include <math.h>

#include "base/collective.h"

SublevelStatus sl_number_chains(const SlSource *source, SlRows *rows, int64_t *count, bool *known) {
    SublevelStatus status;
    double *distinct = NULL;
    const bool given = rows->role[SL_CHAIN];
    const double *stand_in = rows->role[rows->role[SL_LEVEL] ? SL_LEVEL : SL_TEMPERATURE];
    *known = given || source->one_chain;
    SL_TRY(sl_agree_allocated(source->context, sl_rows_fill(rows, SL_CHAIN, 0)));
    *count = rows->total > 0;
    if (!given && (*known || !stand_in))
        return SUBLEVEL_OK;
    double *chain = rows->role[SL_CHAIN];
    for (int64_t i = 0; i < rows->count; i++) {
        chain[i] = !*known && stand_in ? stand_in[i] : chain[i];
        chain[i] = isnan(chain[i]) ? INFINITY : chain[i];
    }
    const bool guessed = given && source->guesses && source->selection.role[SL_CHAIN] >= 0 &&
                         !source->settings->column[SL_CHAIN];
    const int64_t most = guessed ? sl_max(1000, rows->total / 2) : INT64_MAX;
    SL_TRY(sl_number_distinct(source->context, chain, rows->count, most, &distinct, count));
    if (*count > most)
        status = SL_REFUSE(
            source,
            "%s has too many values to tell chains apart; if it is a coordinate, name it in -coordinates",
            source->columns.at[source->selection.role[SL_CHAIN]].name);
done:
    free(distinct);
    return status;
}

typedef struct {
    int64_t *next; /* for each chain, the place of its next row, counted from the end of its burn-in */
    int64_t thin;
} Trim;

static bool is_trimmed(const SlRows *rows, int64_t row, void *user) {
    const Trim *trim = user;
    const int64_t place = trim->next[(int64_t)rows->role[SL_CHAIN][row]]++;
    return place < 0 || place % trim->thin != 0;
}

SublevelStatus sl_trim_chains(const SlSource *source, int64_t chain_count, SlRows *rows, int64_t *dropped) {
    Sublevel *context = source->context;
    const double burn_in = source->settings->burn_in > 0 ? source->settings->burn_in : source->burn_in;
    if (burn_in != source->settings->burn_in)
        sl_note(source->remarks, "took -burn_in %g from the run's own test", burn_in);
    if (burn_in == 0 && source->keeps_burn_in)
        sl_note(source->remarks, "kept any burn-in, which this format does not mark; -burn_in leaves it out");
    if (burn_in == 0 && source->settings->thin == 1)
        return SUBLEVEL_OK;
    if (chain_count > INT32_MAX)
        return SL_REFUSE(source, "has too many chains");
    SublevelStatus status;
    int64_t *length = sl_alloc(chain_count, 2 * sizeof *length), longest = 0, emptied = 0;
    SL_TRY(sl_agree_allocated(context, length));
    Trim trim = {length + chain_count, source->settings->thin};
    for (int64_t i = 0; i < rows->count; i++)
        length[(int64_t)rows->role[SL_CHAIN][i]]++;
    sl_count_before(context, length, trim.next, chain_count);
    for (int64_t c = 0; c < chain_count; c++) {
        const int64_t burnt = llround(burn_in < 1 ? burn_in * (double)length[c] : burn_in);
        trim.next[c] -= burnt;
        emptied += burnt >= length[c];
        longest = sl_max(longest, length[c]);
    }
    if (emptied > 0)
        sl_warn(source->remarks, "rows_skipped",
                "-burn_in %g leaves nothing of %g of the %g chains of %s. Check that they "
                "ran as long as the others.",
                burn_in, (double)emptied, (double)chain_count, source->label);
    if (rows->total > 0 && emptied == chain_count)
        status = SL_REFUSE(source, "-burn_in %g leaves nothing, as the longest chain has %g rows", burn_in,
                           (double)longest);
    else
        *dropped += sl_rows_drop(context, rows, is_trimmed, &trim);
done:
    free(length);
    return status;
}
