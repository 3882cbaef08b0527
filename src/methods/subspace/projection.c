#include "methods/subspace/projection.h"

#include "base/collective.h"
#include "base/linear.h"
#include "base/numerics.h"
#include "base/thresholds.h"
#include "methods/adaptive/metric/columns.h"
#include "methods/subspace/trough.h"

enum { DITHER_SEED = 2000 };

static double fold(double offset, double period) {
    const double wrapped = sl_wrap(offset, period);
    return fabs(wrapped) > period / 4 ? copysign(period / 2, wrapped) - wrapped : wrapped;
}

/* The sine of a broad angle has a trough where the angle has none, and many such would use up the directions.
 * A triangle wave has none, and is as continuous. `offsets` are from the origin, and are folded too. */
static void fold_if_broad(double *offsets, int64_t count, SlFeature *feature) {
    const double per_unit = 2 * M_PI / feature->period;
    double cosines = 0, sines = 0;

    for (int64_t i = 0; i < count; i++) {
        cosines += cos(offsets[i] * per_unit);
        sines += sin(offsets[i] * per_unit);
    }
    const double mean = atan2(sines, cosines) / per_unit;
    feature->origin += mean;
    for (int64_t i = 0; i < count; i++)
        offsets[i] = sl_wrap(offsets[i] - mean, feature->period);
    feature->folded = sl_find_trough(offsets, count, SL_CIRCLE_LEAST_EVIDENCE).evidence == 0;
    for (int64_t i = 0; feature->folded && i < count; i++)
        offsets[i] = fold(offsets[i], feature->period);
}

static bool is_a_pair(const SlFeature *feature) {
    return feature->circular && !feature->folded;
}

/* `values` is scratch, one for each search row. */
static void standardise(const SlSplitSample *sample, int64_t d, int64_t c, double *values,
                        SlFeature *feature) {
    const int64_t n = sample->search_count, thinning = sl_max(1, n / SL_SUBSPACE_STEP_ROWS);
    const double centre = feature->period > 0 ? feature->origin : sample->x[c];
    double mean, variance;
    feature->step = sl_column_step(sample->x + c, n / thinning, d * thinning, values);
    for (int64_t i = 0; i < n; i++)
        values[i] = sl_wrap(sample->x[i * d + c] - centre, feature->period);
    if (feature->circular)
        fold_if_broad(values, n, feature);
    sl_moments(values, NULL, n, 1, &mean, &variance);
    feature->origin = feature->period > 0 ? feature->origin : centre + mean;
    feature->per_unit = is_a_pair(feature)                   ? 2 * M_PI / feature->period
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
            feature->circular = cut.circular;
        }
        if (sample->search_count > 0)
            standardise(sample, d, c, values, feature);
    }
    sl_broadcast(context, 0, projection->features, d, sizeof *projection->features);
    for (int c = 0; c < d; c++)
        projection->width += is_a_pair(&projection->features[c]);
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
        const double value =
            (feature->folded ? fold(offset, feature->period) : sl_wrap(offset, feature->period)) *
            feature->per_unit;
        *features++ = is_a_pair(feature) ? M_SQRT2 * cos(value) : value;
        if (is_a_pair(feature))
            *features++ = M_SQRT2 * sin(value);
    }
}

void sl_project(const SlProjection *projection, const double *x, int64_t row, double *scratch,
                double *image) {
    sl_features_of(projection, x, row, scratch);
    for (int64_t k = 0; k < projection->rank; k++)
        image[k] = sl_dot(projection->matrix + k * projection->width, scratch, projection->width);
}
