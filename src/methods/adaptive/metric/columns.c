#include "methods/adaptive/metric/columns.h"

#include <float.h>
#include <math.h>

#include "base/collective.h"
#include "base/sort.h"
#include "base/thresholds.h"

/* The step to which a value may have been rounded: a power of ten, or that of single precision. */
static double rounding_step(double value) {
    if (value == 0)
        return 0;
    double step = pow(10, floor(log10(fabs(value))));
    for (int digits = 1; digits <= SL_STEP_MOST_DIGITS; digits++, step /= 10)
        if (fabs(value / step - round(value / step)) < SL_STEP_TOLERANCE * fabs(value / step))
            return step;
    return fabs(value) < FLT_MAX && (float)value == value ? fabs(value) * FLT_EPSILON : 0;
}

double sl_column_step(const double *column, int64_t count, int64_t stride, double *values) {
    const int64_t probes = sl_min(count, SL_STEP_PROBES);
    for (int64_t i = 0; i < probes; i++)
        values[i] = rounding_step(column[sl_part_start(count, probes, i) * stride]);
    const double rounding = sl_quantile(values, probes, SL_STEP_ROUNDING_QUANTILE);
    for (int64_t i = 0; i < count; i++)
        values[i] = column[i * stride];
    sl_sort_doubles(values, count);
    int64_t gaps = 0;
    for (int64_t i = 1; i < count; i++)
        if (values[i] - values[i - 1] > 0)
            values[gaps++] = values[i] - values[i - 1];
    return gaps == 0                             ? 0
           : SL_STEP_ROWS_A_VALUE * gaps < count ? sl_quantile(values, gaps, SL_STEP_GAP_QUANTILE)
                                                 : rounding;
}

SlCircleCut sl_cut_circle(Sublevel *context, const SublevelSamples *samples, int c) {
    const double period = samples->period[c];
    int used[SL_CIRCLE_ARCS] = {0}, longest = 0, end = 0;
    double lowest = INFINITY;
    for (int64_t i = 0; i < samples->count; i++) {
        const double x = samples->x[i * samples->dimension + c];
        used[sl_min(SL_CIRCLE_ARCS - 1, (int64_t)((x / period - floor(x / period)) * SL_CIRCLE_ARCS))] = 1;
        lowest = fmin(lowest, x);
    }
    sl_reduce(context, used, SL_CIRCLE_ARCS, MPI_INT, MPI_MAX);
    sl_reduce(context, &lowest, 1, MPI_DOUBLE, MPI_MIN);
    for (int arc = 0, run = 0; arc < 2 * SL_CIRCLE_ARCS; arc++) {
        run = used[arc % SL_CIRCLE_ARCS] ? 0 : run + 1;
        if (run > longest) {
            longest = run;
            end = arc + 1;
        }
    }
    return (SlCircleCut){.circular = longest < SL_CIRCLE_EMPTY_ARCS,
                         .origin = period * ((end - longest / 2.0) / SL_CIRCLE_ARCS + 0.5),
                         .seam = period / 2 * floor(lowest / (period / 2) + SL_CIRCLE_SEAM_TOLERANCE)};
}
