#include "io/read/adapted_ladder.h"

#include <math.h>

#include "base/collective.h"

/* A pool stands at its rows' mean of 1 / T, so its density is right to first order. The tempered energy in d
 * dimensions has a standard deviation of about T sqrt(d / 2), which in a pool that spans w in log T leaves an
 * error of w^2 d / 48 in the log weights: 0.002 at this width. */
static const double WIDTH_BY_ROOT_DIMENSION = 0.3;

SublevelStatus sl_pool_temperatures(Sublevel *context, SlRows *rows, double *temperatures, int64_t *count) {
    double *place = rows->role[SL_TEMPERATURE];
    int64_t *held = sl_alloc(*count, sizeof *held), *pool = sl_alloc(*count, sizeof *pool), pools = 0;
    SublevelStatus status;
    SL_TRY(sl_agree_allocated(context, held && pool));
    for (int64_t i = 0; i < rows->count; i++)
        held[(int64_t)place[i]]++;
    sl_reduce(context, held, *count, MPI_INT64_T, MPI_SUM);
    const double ratio = 1 + WIDTH_BY_ROOT_DIMENSION / sqrt(fmax(1, rows->dimension));
    for (int64_t first = 0, end; first < *count; first = end, pools++) {
        const double coldest = temperatures[first];
        double draws = 0, betas = 0;
        /* The target keeps a level of its own. */
        for (end = first; end < *count && (end == first || (temperatures[end] <= ratio * coldest &&
                                                            coldest != 1 && temperatures[end] != 1));
             end++) {
            draws += (double)held[end];
            betas += (double)held[end] / temperatures[end];
            pool[end] = pools;
        }
        temperatures[pools] = end - first == 1 ? coldest : draws / betas;
    }
    for (int64_t i = 0; i < rows->count; i++)
        place[i] = (double)pool[(int64_t)place[i]];
    *count = pools;
done:
    free(held);
    free(pool);
    return status;
}
