#include "methods/marginal/frame.h"

#include "base/arena.h"
#include "base/collective.h"
#include "base/dense.h"
#include "base/numerics.h"
#include "methods/adaptive/metric/columns.h"

/* The covariance within the groups of the search rows. Dithering adds step^2 / 12. */
static bool pool_covariance(const SlSubspace *subspace, const double *period, double *covariance) {
    const SlSplitSample *sample = &subspace->sample;
    const int64_t d = sample->dimension, n = sample->search_count;
    SlArena arena = {0};
    double *offsets = sl_arena_doubles(&arena, n * d),
           *means = sl_arena_doubles(&arena, SL_CUT_MOST_GROUPS * d);
    double size[SL_CUT_MOST_GROUPS] = {0};
    for (int64_t i = 0; !arena.failed && i < n; i++) {
        double *mean = means + subspace->group_of_row[i] * d;
        const double share = 1 / ++size[subspace->group_of_row[i]];
        for (int64_t c = 0; c < d; c++)
            mean[c] += share * sl_wrap(sample->x[i * d + c] - mean[c], period[c]);
    }
    for (int64_t j = 0; !arena.failed && j < n * d; j++)
        offsets[j] = sl_wrap(sample->x[j] - means[subspace->group_of_row[j / d] * d + j % d], period[j % d]);
    if (!arena.failed)
        sl_cross_products(1 / (double)n, sl_matrix(offsets, n, d), covariance);
    for (int64_t c = 0; c < d; c++)
        covariance[c * d + c] +=
            covariance[c * d + c] > 0 ? pow(subspace->projection.features[c].step, 2) / 12 : 0;
    return sl_arena_release(&arena);
}

static SublevelStatus whiten_coordinates(Sublevel *context, const SublevelSamples *samples, SlFrame *frame) {
    SublevelStatus status;
    const int64_t d = samples->dimension;
    SlWhitening *whitening = &frame->whitening;
    double covariance[SL_MARGINAL_MOST_DIMENSIONS * SL_MARGINAL_MOST_DIMENSIONS] = {0};
    SL_TRY(sl_agree_allocated(
        context, sl_whitening_create((int)d, samples->period, whitening) &&
                     (context->rank != 0 || pool_covariance(&frame->subspace, samples->period, covariance))));
    sl_broadcast(context, 0, covariance, d * d, sizeof *covariance);
    for (int c = 0; c < d; c++) {
        const SlFeature *feature = &frame->subspace.projection.features[c];
        whitening->origin[c] = feature->origin;
        whitening->circular[c] = feature->circular;
        whitening->step[c] = feature->step;
        whitening->seam[c] = feature->period > 0 ? sl_cut_circle(context, samples, c).seam : 0;
    }
    sl_whitening_set_covariance(whitening, covariance);
    for (int64_t c = 0; c < d; c++)
        frame->log_unit += whitening->factor[c * d + c] > 0 ? log(whitening->factor[c * d + c]) : 0;
    sl_broadcast(context, 0, &frame->log_unit, 1, sizeof frame->log_unit);
done:
    return status;
}

static void map_row(const SlWhitening *whitening, const double *x, int64_t row, double *image) {
    double scratch[SL_MARGINAL_MOST_DIMENSIONS];
    sl_whitening_dither(whitening, x, row, scratch);
    sl_whitening_map(whitening, scratch, scratch, image);
}

static SublevelStatus find_modes_directly(Sublevel *context, const SublevelSamples *samples, SlFrame *frame) {
    SublevelStatus status;
    SlSubspace *subspace = &frame->subspace;
    const SlSplitSample *sample = &subspace->sample;
    const int64_t d = samples->dimension, width = frame->whitening.width;
    subspace->projected = sl_alloc((samples->count + sample->count) * width, sizeof(double));
    SL_TRY(sl_agree_allocated(context, subspace->projected));
    for (int64_t i = 0; i < samples->count; i++)
        map_row(&frame->whitening, samples->x + i * d, samples->first + i, subspace->projected + i * width);
    for (int64_t i = 0; i < sample->count; i++)
        map_row(&frame->whitening, sample->x + i * d, sample->rows[i].row,
                subspace->projected + (samples->count + i) * width);
    const SlDipTest test = {.sample = sample, .images = sl_frame_sample_images(frame, samples)};
    const SlDensityProblem problem = {
        samples, subspace->projected,    (int)width,       frame->whitening.effective_dimension,
        test,    subspace->search.tests, &frame->whitening};
    /* The cuts served only to learn the shape. */
    subspace->unconfirmed = (SlUnconfirmedList){0};
    SL_TRY(sl_find_density_modes(context, problem, &subspace->modes, &subspace->unconfirmed));
    sl_broadcast(context, 0, &subspace->unconfirmed, 1, sizeof subspace->unconfirmed);
done:
    return status;
}

SublevelStatus sl_frame_create(Sublevel *context, const SublevelSamples *samples, SlFrame *frame) {
    SublevelStatus status;
    SlSubspace *subspace = &frame->subspace;
    subspace->search.insists = frame->is_projected = samples->dimension > SL_MARGINAL_MOST_DIMENSIONS;
    SL_TRY(sl_find_subspace(context, samples, sl_marginal_rows(samples->dimension), subspace));
    int64_t distinct = subspace->sample.count;
    sl_broadcast(context, 0, &distinct, 1, sizeof distinct);
    if (distinct < SL_MARGINAL_FEWEST_ROWS)
        SL_TRY(SL_FAIL(context, SUBLEVEL_ERROR_INPUT,
                       "too few samples for -marginal: they are worth %lld distinct ones of equal weight, "
                       "and a density needs at least %d",
                       (long long)distinct, SL_MARGINAL_FEWEST_ROWS));
    if (frame->is_projected) {
        frame->no_period = sl_alloc(subspace->projection.rank, sizeof *frame->no_period);
        SL_TRY(sl_agree_allocated(
            context, frame->no_period && sl_whitening_create_identity((int)subspace->projection.rank,
                                                                      frame->no_period, &frame->whitening)));
    } else {
        SL_TRY(whiten_coordinates(context, samples, frame));
    }
    if (frame->whitening.effective_dimension == 0)
        SL_TRY(SL_FAIL(context, SUBLEVEL_ERROR_INPUT,
                       "the coordinates never change; name the right columns with -coordinates"));
    status = frame->is_projected ? sl_find_subspace_modes(context, samples, false, subspace)
                                 : find_modes_directly(context, samples, frame);
done:
    return status;
}

void sl_frame_free(SlFrame *frame) {
    sl_subspace_free(&frame->subspace);
    sl_whitening_free(&frame->whitening);
    free(frame->no_period);
    *frame = (SlFrame){0};
}

void sl_frame_locate(const SlFrame *frame, const SublevelSamples *samples, const double *image,
                     double *scratch, double *x) {
    const SlSplitSample *sample = &frame->subspace.sample;
    const double *images = sl_frame_sample_images(frame, samples);
    const int64_t d = samples->dimension, width = frame->whitening.width;
    int64_t nearest = 0;
    double least = INFINITY, total = 0;
    if (!frame->is_projected) {
        sl_whitening_unmap(&frame->whitening, image, scratch, x);
        return;
    }
    for (int64_t i = 0; i < sample->count; i++) {
        const double squared = sl_squared_distance(image, images + i * width, (int)width);
        nearest = squared < least ? i : nearest;
        least = fmin(least, squared);
    }
    sl_copy(x, sample->x + nearest * d, d, sizeof *x);
    for (int64_t i = 0; i < sample->count; i++) {
        if (sl_squared_distance(image, images + i * width, (int)width) > least + 1)
            continue;
        total += sample->rows[i].weight;
        for (int64_t c = 0; c < d; c++)
            x[c] += sample->rows[i].weight / total * sl_wrap(sample->x[i * d + c] - x[c], samples->period[c]);
    }
}
