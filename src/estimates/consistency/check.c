#include "estimates/consistency/check.h"

#include <math.h>

#include "base/collective.h"
#include "base/sort.h"
#include "base/thresholds.h"
#include "estimates/consistency/exponent.h"

SublevelStatus sl_levels_to_check(Sublevel *context, const SublevelSamples *samples, int levels[2]) {
    SublevelStatus status;
    const SlLadder *ladder = &samples->ladder;
    int64_t *rows = sl_alloc(ladder->count, sizeof *rows), count = 0;
    SlKeyed *order = sl_alloc(ladder->count, sizeof *order);
    levels[0] = 0;
    levels[1] = -1;
    SL_TRY(sl_agree_allocated(context, rows && order));
    for (int64_t i = 0; samples->level && i < samples->count; i++)
        rows[samples->level[i]]++;
    sl_reduce(context, rows, ladder->count, MPI_INT64_T, MPI_SUM);
    for (int j = 0; j < ladder->count; j++)
        if (rows[j] >= SL_CHECK_FEWEST_ROWS)
            order[count++] = (SlKeyed){fmax(ladder->temperature[j], 1 / ladder->temperature[j]), j};
    SL_TRY(sl_agree_allocated(context, sl_sort_keyed(order, count)));
    if (count > 0)
        levels[0] = (int)order[0].index;
    if (count > 1)
        levels[1] = (int)order[count / 2].index;
done:
    free(rows);
    free(order);
    return status;
}

/* A grid too coarse for Stein's identity has one row for each combination of its columns' values. Draws of
 * discrete variables repeat some and miss others. */
static bool is_coarse_grid(const SublevelSamples *samples, const SlPicked *picked) {
    double combinations = 1;
    for (int c = 0; c < picked->d; c++)
        combinations *= sl_picked_coarse_values(picked, c);
    for (int64_t i = 1; i < picked->count; i++)
        if (picked->weight[i] != picked->weight[0])
            return false;
    return !samples->log_weight && combinations == (double)samples->total;
}

static SublevelStatus judge_level(Sublevel *context, const SublevelSamples *samples, int level,
                                  SlExponent *exponent) {
    SublevelStatus status;
    SlPicked picked = {0};
    *exponent = (SlExponent){SL_EVEN, 0, 0, 0};
    SL_TRY(sl_picked_create(context, samples, level, SL_CHECK_ROWS, &picked));
    SL_TRY(sl_agree_allocated(context, context->rank != 0 || is_coarse_grid(samples, &picked) ||
                                           sl_estimate_exponent(&picked, exponent)));
    sl_broadcast(context, 0, exponent, 1, sizeof *exponent);
    /* A prior that the energy leaves out draws the rows together, however the likelihood curves there. */
    if ((samples->facts.lacks_prior || samples->nested) && fabs(exponent->value) > SL_EXPONENT_TOLERANCE)
        exponent->agreement = SL_NOT_JUDGED;
done:
    sl_picked_free(&picked);
    return status;
}

static bool is_near(SlExponent exponent, double value) {
    return fabs(exponent.value - value) < SL_EXPONENT_ERRORS * exponent.error &&
           fabs(exponent.value / value - 1) < SL_EXPONENT_TOLERANCE - 1;
}

static void add_sign_advice(SlText *text, SlExponent exponent) {
    sl_text_add(text,
                "the energy has the wrong sign: the samples gather where it is highest. Name a column of "
                "h = -log density with -energy, and one of log densities with -log_density");
    if (fabs(log(-exponent.value)) > log(SL_EXPONENT_TOLERANCE))
        sl_text_add(text, "; it also seems to need -kt %.2g", -1 / exponent.value);
}

static void add_scale_advice(SlText *text, const SublevelSamples *samples, int level, SlExponent exponent) {
    const double factor = is_near(exponent, 0.5) ? 2 : is_near(exponent, 2) ? 0.5 : 1 / exponent.value;
    const double temperature = samples->level ? samples->ladder.temperature[level] : 1;
    if (samples->level)
        sl_text_add(text, "the samples said to be at T = %g", temperature);
    else
        sl_text_add(text, "the %ssamples", samples->log_weight || samples->repeats ? "weighted " : "");
    sl_text_add(text,
                " are spread as if drawn at T = %.3g ± %.2g, so log Z, the masses and the depths cannot be "
                "trusted. ",
                temperature / exponent.value, temperature * exponent.error / pow(exponent.value, 2));
    if (samples->level)
        sl_text_add(text, "Give -sampled_at the temperatures in the units of the energy, which must be "
                          "untempered, or -sampled_at_beta their inverses");
    else if (samples->log_weight)
        sl_text_add(text,
                    "Check that -weight, -log_weight or -bias leads to exp(-h); if the energy is %.3g times "
                    "-log density, give -kt %.3g",
                    factor, factor);
    else
        sl_text_add(text,
                    "If the energy is %.3g times -log density%s, give -kt %.3g; if they were drawn at that "
                    "temperature, -sampled_at %.3g; if they have weights, -weight",
                    factor, factor == 2 ? ", as a chi-squared is" : "", factor, factor);
}

static SublevelStatus report(Sublevel *context, SublevelSamples *samples, int level, SlExponent exponent) {
    SublevelStatus status;
    SlText text = {0};
    if (exponent.agreement == SL_REVERSED)
        add_sign_advice(&text, exponent);
    else if (exponent.agreement == SL_EVEN)
        sl_text_add(
            &text,
            "the samples are spread evenly whatever their energy, as on a grid or in draws from a flat "
            "prior, so log Z and the masses cannot be trusted. Name a column that holds -h with "
            "-log_weight, or sample from exp(-h)");
    else
        add_scale_advice(&text, samples, level, exponent);
    SL_TRY(sl_agree_allocated(context, !text.failed));
    if (exponent.agreement == SL_REVERSED && !samples->facts.sign_settled)
        SL_TRY(SL_FAIL(context, SUBLEVEL_ERROR_INPUT, "%s", text.data));
    sl_warnings_add(&samples->warnings, "energy_disagrees", "%s", text.data);
    status = sl_agree_allocated(context, !sl_warnings_failed(&samples->warnings));
done:
    sl_text_free(&text);
    return status;
}

SublevelStatus sl_check_energies(Sublevel *context, SublevelSamples *samples) {
    int levels[2];
    SublevelStatus status = sl_levels_to_check(context, samples, levels);
    for (int l = 0; status == SUBLEVEL_OK && l < 2 && levels[l] >= 0; l++) {
        SlExponent exponent;
        status = judge_level(context, samples, levels[l], &exponent);
        if (status == SUBLEVEL_OK && exponent.agreement > SL_AGREES)
            return report(context, samples, levels[l], exponent);
    }
    return status;
}
