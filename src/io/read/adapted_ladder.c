#include "io/read/adapted_ladder.h"

#include <math.h>

#include "base/collective.h"
#include "base/exact_sum.h"
#include "base/sort.h"
#include "samples/samples.h"

/* A pool stands at its rows' mean of 1 / T, so its density is right to first order. The tempered energy in d
 * dimensions has a standard deviation of about T sqrt(d / 2), which in a pool that spans w in log T leaves an
 * error of w^2 d / 48 in the log weights: 0.002 at this width. */
static const double WIDTH_BY_ROOT_DIMENSION = 0.3;

SublevelStatus sl_pool_temperatures(Sublevel *context, SlRows *rows, int64_t *count) {
    SublevelStatus status;
    double *temperature = rows->role[SL_TEMPERATURE];
    SlKeyed *rising = sl_alloc_unset(rows->count, sizeof *rising);
    int64_t at_target = 0;
    for (int64_t i = 0; rising && i < rows->count; i++) {
        rising[i] = (SlKeyed){temperature[i], i};
        at_target += temperature[i] == 1;
    }
    SL_TRY(sl_agree_allocated(context, rising && sl_sort_keyed(rising, rows->count)));
    const bool has_target = sl_total(context, at_target) > 0;
    const double ratio = 1 + WIDTH_BY_ROOT_DIMENSION / sqrt(fmax(1, rows->dimension));
    *count = 0;
    for (int64_t first = 0, end = 0; *count <= SL_MOST_LEVELS; first = end, ++*count) {
        double coldest = first < rows->count ? rising[first].key : INFINITY;
        sl_reduce(context, &coldest, 1, MPI_DOUBLE, MPI_MIN);
        if (coldest == INFINITY)
            break;
        /* The target keeps a level of its own. */
        const double limit = coldest == 1                ? 1
                             : has_target && coldest < 1 ? fmin(ratio * coldest, nextafter(1, 0))
                                                         : ratio * coldest;
        SlExactSum sums[2] = {0}; /* of the rows, and of their 1 / T in units of the coldest's */
        for (; end < rows->count && rising[end].key <= limit; end++)
            sl_exact_add(&sums[1], coldest / rising[end].key);
        sl_exact_add_count(&sums[0], end - first);
        sl_exact_reduce(context, sums, 2);
        for (int64_t k = first; k < end; k++)
            temperature[rising[k].index] = coldest * (sl_exact_value(&sums[0]) / sl_exact_value(&sums[1]));
    }
done:
    free(rising);
    return status;
}
