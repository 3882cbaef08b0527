#include "methods/adaptive/metric/metric.h"

#include <math.h>

#include "base/collective.h"
#include "base/thresholds.h"
#include "methods/adaptive/metric/columns.h"
#include "methods/adaptive/metric/first_guesses.h"

/* Dithering blurs the fits, so it is kept only for steps too long for a link between neighbours to span. The
 * length of a link scales as n^(-1/d), from the pilot subsample to all rows. */
static void drop_fine_steps(const SlPilotSample *pilot, int64_t rows, SlWhitening *whitening) {
    const double link_length =
        pilot->spacing * pow((double)pilot->count / (double)rows, 1.0 / whitening->effective_dimension);
    for (int64_t c = 0; c < whitening->dimension; c++) {
        const double unit = whitening->factor[c * whitening->dimension + c];
        if (!(unit > 0) || SL_STEPS_A_LINK * whitening->step[c] < link_length * unit)
            whitening->step[c] = 0;
    }
}

static bool learn(const SlSubsample *subsample, int64_t rows, SlWhitening *whitening, double *covariance) {
    SlPilotSample pilot;
    bool good = sl_pilot_sample_create(subsample, whitening->dimension, &pilot);
    good = good && sl_start_from_all(&pilot, whitening) && sl_start_from_groups(&pilot, whitening) &&
           sl_start_from_bowl(&pilot, whitening);
    for (int pass = 0; good && whitening->effective_dimension > 0 && pass < SL_METRIC_FLOODS; pass++) {
        good = sl_pilot_sample_flood(&pilot, whitening) && sl_pilot_sample_centre(&pilot, whitening);
        for (int step = 0; good && step < SL_METRIC_TYLER_STEPS; step++)
            sl_pilot_sample_reshape(&pilot, whitening);
    }
    if (good) {
        drop_fine_steps(&pilot, rows, whitening);
        sl_copy(covariance, pilot.covariance, (int64_t)pilot.d * pilot.d, sizeof *covariance);
    }
    sl_pilot_sample_free(&pilot);
    return good;
}

SublevelStatus sl_learn_whitening(Sublevel *context, const SublevelSamples *samples, SlWhitening *whitening) {
    SublevelStatus status;
    const int d = samples->dimension;
    SlSubsample subsample = {0};
    double *covariance = sl_alloc((int64_t)d * d, sizeof *covariance);
    SL_TRY(sl_agree_allocated(context, covariance && sl_whitening_create(d, samples->period, whitening)));
    for (int c = 0; c < d; c++) {
        if (!(samples->period[c] > 0))
            continue;
        const SlCircleCut cut = sl_cut_circle(context, samples, c);
        whitening->circular[c] = cut.circular;
        whitening->origin[c] = cut.origin;
        whitening->seam[c] = cut.seam;
    }
    SL_TRY(sl_subsample_on_root(context, samples, NULL, 1,
                                SL_PILOT_ROWS + SL_PILOT_ROWS_A_COLUMN * (int64_t)d, false, &subsample));
    SL_TRY(sl_agree_allocated(context, context->rank != 0 ||
                                           learn(&subsample, samples->total, whitening, covariance)));
    sl_broadcast(context, 0, covariance, (int64_t)d * d, sizeof *covariance);
    sl_broadcast(context, 0, whitening->derived, d, sizeof *whitening->derived);
    sl_broadcast(context, 0, whitening->step, d, sizeof *whitening->step);
    sl_broadcast(context, 0, whitening->origin, d, sizeof *whitening->origin);
    sl_whitening_set_covariance(whitening, covariance);
    if (whitening->effective_dimension == 0)
        status = SL_FAIL(context, SUBLEVEL_ERROR_INPUT,
                         "the coordinates hardly ever change, though the energy does; name the right columns "
                         "with -coordinates");
done:
    sl_subsample_free(&subsample);
    free(covariance);
    return status;
}
