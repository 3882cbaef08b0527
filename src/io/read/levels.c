#include "io/read/levels.h"

#include <inttypes.h>
#include <math.h>

#include "base/collective.h"
#include "io/read/adapted_ladder.h"

/* No fixed ladder is likely to have more rungs. */
enum { FEWEST_ROWS_A_LEVEL = 5, MOST_RUNGS = 256 };

/* `place` gets the level of `ladder` for each of `more`. Exact constants are kept only if all have them. */
static bool merge(SlLadder *ladder, const SlLadder *more, int *place) {
    SlLadder both;
    const int had = ladder->count;
    const bool exact = more->log_z && (had == 0 || ladder->log_z);
    if (!sl_ladder_create(&both, had + more->count) ||
        (exact && !(both.log_z = sl_alloc(both.count, sizeof(double))))) {
        sl_ladder_free(&both);
        return false;
    }
    both.count = 0;
    for (int k = 0; k < had + more->count; k++) {
        const SlLadder *from = k < had ? ladder : more;
        const int j = k < had ? k : k - had;
        int at = k < had ? had : 0;
        while (at < had && (ladder->temperature[at] != from->temperature[j] ||
                            ladder->truncation[at] != from->truncation[j]))
            at++;
        at = at < had ? at : both.count++;
        both.temperature[at] = from->temperature[j];
        both.truncation[at] = from->truncation[j];
        if (exact)
            both.log_z[at] = from->log_z[j];
        if (k >= had)
            place[j] = at;
    }
    sl_ladder_free(ladder);
    *ladder = both;
    return true;
}

static SublevelStatus ladder_of_temperatures(const SlSource *source, SlRows *rows, SlLadder *ladder) {
    SublevelStatus status;
    double *distinct = NULL;
    int64_t count = 0;
    SL_TRY(
        sl_number_distinct(source->context, rows->role[SL_TEMPERATURE], rows->count, -1, &distinct, &count));
    const bool declared =
        source->rungs > 0 || source->settings->column[SL_TEMPERATURE] || source->settings->column[SL_BETA];
    const bool sparse = count > 1 && count * FEWEST_ROWS_A_LEVEL > rows->total;
    const int64_t found = count;
    if (sparse ? declared : count > (source->rungs > 0 ? source->rungs : MOST_RUNGS)) {
        SL_TRY(sl_pool_temperatures(source->context, rows, &count));
        if (count < found)
            sl_note(source->remarks,
                    "the ladder adapted during the run, so nearly equal temperatures share a level");
    }
    if (count > SL_MOST_LEVELS || (sparse && !declared)) {
        status = SL_REFUSE(
            source,
            "has %" PRId64 " different temperatures in %" PRId64
            " rows. If the column is a coordinate, name it in -coordinates; if the ladder was tuned on the "
            "way, name the column with -sampled_at or -sampled_at_beta, and leave out the start with "
            "-burn_in",
            found, rows->total);
        goto done;
    }
    SL_TRY(sl_number_distinct(source->context, rows->role[SL_TEMPERATURE], rows->count, count, &distinct,
                              &count));
    SL_TRY(sl_agree_allocated(source->context, sl_ladder_create(ladder, (int)count)));
    sl_copy(ladder->temperature, distinct, count, sizeof *distinct);
    sl_rows_recast(rows, SL_TEMPERATURE, SL_LEVEL);
done:
    free(distinct);
    return status;
}

SublevelStatus sl_join_ladder(const SlSource *source, SlRows *rows, SlLadder *ladder) {
    SublevelStatus status = SUBLEVEL_OK;
    SlLadder made = {0};
    const SlLadder *own = rows->role[SL_TEMPERATURE] ? &made : &source->ladder;
    int *place = NULL;
    if (rows->role[SL_TEMPERATURE])
        SL_TRY(ladder_of_temperatures(source, rows, &made));
    double *level = rows->role[SL_LEVEL];
    if (!level)
        goto done;
    if (!(place = sl_alloc(own->count, sizeof *place)) || !merge(ladder, own, place))
        status = SUBLEVEL_ERROR_MEMORY;
    for (int64_t i = 0; status == SUBLEVEL_OK && i < rows->count; i++) {
        if (level[i] >= 0 && level[i] < own->count && level[i] == floor(level[i]))
            level[i] = place[(int)level[i]];
        else
            status = SL_REFUSE(source, "a level is %g, but the ladder has levels 0 to %d", level[i],
                               own->count - 1);
    }
    status = sl_agree(source->context, status);
done:
    sl_ladder_free(&made);
    free(place);
    return status;
}

SublevelStatus sl_complete_ladder(Sublevel *context, SlRows *rows, SlLadder *ladder) {
    double *level = rows->role[SL_LEVEL], temperature = 1, truncation = -INFINITY;
    int64_t missing = 0;
    int place = 0;
    for (int64_t i = 0; level && i < rows->count; i++)
        missing += level[i] < 0;
    if (sl_total(context, missing) == 0)
        return SUBLEVEL_OK;
    const bool merged = merge(ladder, &(SlLadder){1, &temperature, &truncation, NULL}, &place);
    for (int64_t i = 0; level && i < rows->count; i++)
        level[i] = level[i] < 0 ? place : level[i];
    return sl_agree_allocated(context, merged);
}
