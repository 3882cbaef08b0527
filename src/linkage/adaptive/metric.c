#include "linkage/adaptive/metric.h"

#include <math.h>

#include "base/collective.h"
#include "linkage/adaptive/first_charts.h"

enum { ARCS = 360, EMPTY_ARCS = 45, PASSES = 2, REWEIGHTINGS = 3 };

/* Puts the origin opposite the longest empty arc, or makes the coordinate a circle. */
static void cut_circle(Sublevel *context, const SublevelSamples *samples, int c, SlChart *chart) {
    const double period = samples->period[c];
    int used[ARCS] = {0}, longest = 0, end = 0;
    double lowest = INFINITY;
    for (int64_t i = 0; i < samples->count; i++) {
        const double x = samples->x[i * samples->dimension + c];
        used[sl_min(ARCS - 1, (int64_t)((x / period - floor(x / period)) * ARCS))] = 1;
        lowest = fmin(lowest, x);
    }
    sl_reduce(context, used, ARCS, MPI_INT, MPI_MAX);
    sl_reduce(context, &lowest, 1, MPI_DOUBLE, MPI_MIN);
    for (int arc = 0, run = 0; arc < 2 * ARCS; arc++) {
        run = used[arc % ARCS] ? 0 : run + 1;
        if (run > longest) {
            longest = run;
            end = arc + 1;
        }
    }
    chart->circular[c] = longest < EMPTY_ARCS;
    chart->origin[c] = period * ((end - longest / 2.0) / ARCS + 0.5);
    chart->seam[c] = period / 2 * floor(lowest / (period / 2) + 1e-6);
}

/* Spreading blurs the fits, so it is kept only for steps that the links of all the samples might not span. */
static void drop_fine_steps(const SlScout *scout, int64_t rows, SlChart *chart) {
    const double reach = scout->spacing * pow((double)scout->count / (double)rows, 1.0 / chart->freedom);
    for (int64_t c = 0; c < chart->dimension; c++) {
        const double unit = chart->factor[c * chart->dimension + c];
        if (!(unit > 0) || 2 * chart->step[c] < reach * unit)
            chart->step[c] = 0;
    }
}

static bool learn(const SlSketch *sketch, int64_t rows, SlChart *chart, double *covariance) {
    SlScout scout;
    bool good = sl_scout_create(sketch, chart->dimension, &scout);
    if (good)
        sl_start_from_all(&scout, chart);
    good = good && sl_start_from_groups(&scout, chart) && sl_start_from_bowl(&scout, chart);
    for (int pass = 0; good && chart->freedom > 0 && pass < PASSES; pass++) {
        if (!(good = sl_scout_flood(&scout, chart)))
            break;
        sl_scout_centre(&scout, chart);
        for (int step = 0; step < REWEIGHTINGS; step++)
            sl_scout_reshape(&scout, chart);
    }
    if (good) {
        drop_fine_steps(&scout, rows, chart);
        sl_copy(covariance, scout.covariance, (int64_t)scout.d * scout.d, sizeof *covariance);
    }
    sl_scout_free(&scout);
    return good;
}

SublevelStatus sl_learn_chart(Sublevel *context, const SublevelSamples *samples, SlChart *chart) {
    SublevelStatus status;
    const int d = samples->dimension;
    SlSketch sketch = {0};
    double *covariance = sl_alloc((int64_t)d * d, sizeof *covariance);
    SL_TRY(sl_agree_allocated(context, covariance && sl_chart_create(d, samples->period, chart)));
    for (int c = 0; c < d; c++)
        if (samples->period[c] > 0)
            cut_circle(context, samples, c, chart);
    SL_TRY(sl_sketch_create(context, samples, NULL, 1, 4000 + 20 * (int64_t)d, false, &sketch));
    SL_TRY(
        sl_agree_allocated(context, context->rank != 0 || learn(&sketch, samples->total, chart, covariance)));
    sl_broadcast(context, 0, covariance, (int64_t)d * d, sizeof *covariance);
    sl_broadcast(context, 0, chart->derived, d, sizeof *chart->derived);
    sl_broadcast(context, 0, chart->step, d, sizeof *chart->step);
    sl_broadcast(context, 0, chart->origin, d, sizeof *chart->origin);
    sl_chart_set_covariance(chart, covariance);
    if (chart->freedom == 0)
        status = SL_FAIL(context, SUBLEVEL_ERROR_INPUT,
                         "the coordinates hardly ever change, though the energy does; name the right columns "
                         "with -coordinates");
done:
    sl_sketch_free(&sketch);
    free(covariance);
    return status;
}
