#include "estimates/uncertainty/even_rows.h"

#include <math.h>

#include "base/collective.h"
#include "base/vectorised.h"

enum { ROWS_AT_ONCE = 4096 };

SL_VECTORISED static bool all_are_near(const SublevelSamples *samples, double log_weight) {
    const double rounding = 1e-11;
    int64_t near = 0;
    for (int64_t first = 0; near == first && first < samples->count; first += ROWS_AT_ONCE)
        for (int64_t i = first, end = sl_min(first + ROWS_AT_ONCE, samples->count); i < end; i++)
            near += fabs(samples->log_volume[i] - samples->energy[i] - log_weight) <= rounding;
    return near == samples->count;
}

bool sl_rows_weigh_evenly(Sublevel *context, const SublevelSamples *samples) {
    double of_row_0 =
        samples->first == 0 && samples->count > 0 ? samples->log_volume[0] - samples->energy[0] : -INFINITY;
    sl_reduce(context, &of_row_0, 1, MPI_DOUBLE, MPI_MAX);
    return sl_total(context, !all_are_near(samples, of_row_0)) == 0;
}
