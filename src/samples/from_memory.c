#include <float.h>
#include <inttypes.h>
#include <math.h>

#include "base/collective.h"
#include "samples/marginal_option.h"
#include "samples/samples.h"

static SublevelStatus check_size(Sublevel *context, const char *name, int size) {
    int extremes[] = {size, size > 0 ? -size : 0};
    sl_reduce(context, extremes, 2, MPI_INT, MPI_MAX);
    return extremes[0] == -extremes[1] && extremes[0] > 0
               ? SUBLEVEL_OK
               : SL_FAIL(context, SUBLEVEL_ERROR_USAGE, "%s must be above 0, and the same on every rank",
                         name);
}

static SublevelStatus check_array(Sublevel *context, const char *name, const void *items, int64_t count) {
    return count >= 0 && (items || count == 0)
               ? SUBLEVEL_OK
               : SL_FAIL(context, SUBLEVEL_ERROR_USAGE, "%s is NULL, or its count negative, on rank %d", name,
                         context->rank);
}

/* Every value must be finite, and at least `least`; or -INFINITY, if that is `least`. */
static SublevelStatus check_reals(Sublevel *context, const char *name, const double *values, int64_t count,
                                  double least) {
    SublevelStatus status = check_array(context, name, values, count);
    for (int64_t i = 0; status == SUBLEVEL_OK && i < count; i++)
        if (!(values[i] >= least && values[i] < INFINITY))
            status = SL_FAIL(context, SUBLEVEL_ERROR_INPUT, "%s[%" PRId64 "] on rank %d may not be %g", name,
                             i, context->rank, values[i]);
    return sl_agree(context, status);
}

static SublevelStatus check_indices(Sublevel *context, const char *name, const int32_t *values, int64_t count,
                                    int end) {
    SublevelStatus status = check_array(context, name, values, count);
    for (int64_t i = 0; status == SUBLEVEL_OK && i < count; i++)
        if (values[i] < 0 || values[i] >= end)
            status = SL_FAIL(context, SUBLEVEL_ERROR_INPUT,
                             "%s[%" PRId64 "] on rank %d is %d, but must be from 0 to %d", name, i,
                             context->rank, values[i], end - 1);
    return sl_agree(context, status);
}

static SublevelStatus refuse_second_scheme(Sublevel *context, const SublevelSamples *samples) {
    return samples->level || samples->log_weight || samples->log_volume
               ? SL_FAIL(context, SUBLEVEL_ERROR_USAGE, "the samples already have a ladder or weights")
               : SUBLEVEL_OK;
}

SublevelStatus sublevel_samples_create(Sublevel *context, int dimension, int64_t count, const double *x,
                                       const double *energy, SublevelSamples **samples) {
    SublevelStatus status;
    SublevelSamples *made = *samples = NULL;
    SL_TRY(check_size(context, "the dimension", dimension));
    const bool omitted = !energy && sl_wants_marginal(context);
    SL_TRY(check_reals(context, "energy", energy, omitted ? 0 : count, -DBL_MAX));
    SL_TRY(check_reals(context, "x", x, count * dimension, -DBL_MAX));
    SL_TRY(sl_samples_create(context, dimension, count, 0, &made));
    sl_copy(made->x, x, count * dimension, sizeof *x);
    sl_copy(made->energy, energy, omitted ? 0 : count, sizeof *energy);
    for (int c = 0; c < dimension; c++)
        sl_strings_add(&made->names, "x%d", c + 1);
    SL_TRY(sl_agree_allocated(context, !made->names.failed));
    *samples = made;
    made = NULL;
done:
    sublevel_samples_destroy(made);
    return status;
}

const char *sublevel_samples_name(const SublevelSamples *samples, int coordinate) {
    return coordinate >= 0 && coordinate < samples->names.count ? samples->names.items[coordinate] : NULL;
}

SublevelStatus sublevel_samples_set_coordinates(Sublevel *context, SublevelSamples *samples,
                                                const char *const *names, const double *period) {
    SublevelStatus status;
    SlStrings copies = {0};
    for (int c = 0; c < samples->dimension; c++)
        sl_strings_add(&copies, "%s", names && names[c] ? names[c] : samples->names.items[c]);
    SL_TRY(check_reals(context, "period", period, period ? samples->dimension : 0, 0));
    SL_TRY(sl_agree_allocated(context, !copies.failed));
    if (period)
        sl_copy(samples->period, period, samples->dimension, sizeof *period);
    const SlStrings old = samples->names;
    samples->names = copies;
    copies = old;
done:
    sl_strings_free(&copies);
    return status;
}

SublevelStatus sublevel_samples_set_ladder(Sublevel *context, SublevelSamples *samples, int level_count,
                                           const double *temperature, const double *truncation,
                                           const int32_t *level) {
    SublevelStatus status;
    SlLadder ladder = {0};
    int32_t *copy = NULL;
    SL_TRY(refuse_second_scheme(context, samples));
    SL_TRY(check_size(context, "the number of levels", level_count));
    SL_TRY(check_reals(context, "temperature", temperature, level_count, DBL_MIN));
    SL_TRY(check_reals(context, "truncation", truncation, truncation ? level_count : 0, -INFINITY));
    SL_TRY(check_indices(context, "level", level, samples->count, level_count));
    copy = sl_duplicate(level, samples->count, sizeof *level);
    SL_TRY(sl_agree_allocated(context, copy && sl_ladder_create(&ladder, level_count)));
    sl_copy(ladder.temperature, temperature, level_count, sizeof *temperature);
    sl_copy(ladder.truncation, truncation, truncation ? level_count : 0, sizeof *truncation);
    samples->ladder = ladder;
    samples->level = copy;
    return SUBLEVEL_OK;
done:
    sl_ladder_free(&ladder);
    free(copy);
    return status;
}

SublevelStatus sublevel_samples_set_log_weights(Sublevel *context, SublevelSamples *samples,
                                                const double *log_weight) {
    SublevelStatus status;
    double *copy = NULL;
    SL_TRY(refuse_second_scheme(context, samples));
    SL_TRY(check_reals(context, "log_weight", log_weight, samples->count, -INFINITY));
    copy = sl_duplicate(log_weight, samples->count, sizeof *copy);
    SL_TRY(sl_agree_allocated(context, copy));
    samples->log_weight = copy;
    return SUBLEVEL_OK;
done:
    free(copy);
    return status;
}

SublevelStatus sublevel_samples_set_chains(Sublevel *context, SublevelSamples *samples, int chain_count,
                                           const int32_t *chain) {
    SublevelStatus status;
    int32_t *copy = NULL;
    SL_TRY(check_size(context, "the number of chains", chain_count));
    SL_TRY(check_indices(context, "chain", chain, samples->count, chain_count));
    copy = sl_duplicate(chain, samples->count, sizeof *copy);
    SL_TRY(sl_agree_allocated(context, copy));
    free(samples->chain);
    samples->chain = copy;
    samples->chain_count = chain_count;
    return SUBLEVEL_OK;
done:
    free(copy);
    return status;
}
