#include "methods/subspace/projection.h"

#include "base/collective.h"
#include "base/linear.h"
#include "base/numerics.h"
#include "base/thresholds.h"
#include "methods/adaptive/metric/columns.h"

enum { DITHER_SEED = 2000 };

/* `values` is scratch, one for each search row. */
static void standardise(const SlSplitSample *sample, int64_t d, int64_t c, double *values,
                        SlFeature *feature) {
    const int64_t n = sample->search_count, thinning = sl_max(1, n / SL_SUBSPACE_STEP_ROWS);
    const double centre = feature->period > 0 ? feature->origin : sample->x[c];
    double mean, variance;
    feature->step = sl_column_step(sample->x + c, n / thinning, d * thinning, values);
    for (int64_t i = 0; i < n; i++)
        values[i] = sl_wrap(sample->x[i * d + c] - centre, feature->period);
    sl_moments(values, NULL, n, 1, &mean, &variance);
    feature->origin = feature->period > 0 ? centre : centre + mean;
    feature->per_unit = feature->circular                    ? 2 * M_PI / feature->period
                        : variance > 0 && isfinite(variance) ? 1 / sqrt(variance)
                                                             : 0;
}

SublevelStatus sl_projection_create(Sublevel *context, const SublevelSamples *samples,
                                    const SlSplitSample *sample, SlProjection *projection) {
    SublevelStatus status;
    const int d = projection->dimension = projection->width = samples->dimension;
    double *values = sl_alloc(sample->search_count, sizeof *values);
    projection->features = sl_alloc(d, sizeof *projection->features);
    SL_TRY(sl_agree_allocated(context, values && projection->features));
    for (int c = 0; c < d; c++) {
        SlFeature *feature = &projection->features[c];
        if ((feature->period = samples->period[c]) > 0) {
            const SlCircleCut cut = sl_cut_circle(context, samples, c);
            feature->origin = cut.origin;
            projection->width += feature->circular = cut.circular;
        }
        if (sample->search_count > 0)
            standardise(sample, d, c, values, feature);
    }
    sl_broadcast(context, 0, projection->features, d, sizeof *projection->features);
done:
    free(values);
    return status;
}

void sl_projection_free(SlProjection *projection) {
    free(projection->features);
    free(projection->matrix);
    *projection = (SlProjection){0};
}

void sl_features_of(const SlProjection *projection, const double *x, int64_t row, double *features) {
    for (int c = 0; c < projection->dimension; c++) {
        const SlFeature *feature = &projection->features[c];
        double offset = x[c] - feature->origin;
        if (feature->step > 0)
            offset += feature->step * (sl_hashed_uniform(DITHER_SEED + (uint64_t)c, row) - 0.5);
        const double value = sl_wrap(offset, feature->period) * feature->per_unit;
        *features++ = feature->circular ? M_SQRT2 * cos(value) : value;
        if (feature->circular)
            *features++ = M_SQRT2 * sin(value);
    }
}

void sl_project(const SlProjection *projection, const double *x, int64_t row, double *scratch,
                double *image) {
    sl_features_of(projection, x, row, scratch);
    for (int64_t k = 0; k < projection->rank; k++)
        image[k] = sl_dot(projection->matrix + k * projection->width, scratch, projection->width);
}
