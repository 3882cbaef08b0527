#include "samples/transforms/transform.h"

bool sl_transform_create(int d, SlTransform *transform) {
    *transform = (SlTransform){d, sl_alloc(d, sizeof(SlConstraint)), NULL, sl_alloc(d, sizeof(double))};
    return transform->constraints && transform->row;
}

void sl_transform_free(SlTransform *transform) {
    free(transform->constraints);
    free(transform->stored);
    free(transform->row);
    *transform = (SlTransform){0};
}

int sl_transform_width(const SlTransform *transform) {
    int width = 0;
    for (int c = 0; c < transform->d; c++)
        width += !sl_is_free(transform->constraints[c]);
    return width;
}

static void map_points(const SlTransform *transform,
                       void (*map)(const SlConstraint *, int, const double *, double *), double *points,
                       int64_t count) {
    for (double *point = points; point < points + count * transform->d; point += transform->d) {
        if (isnan(*point))
            continue;
        map(transform->constraints, transform->d, point, transform->row);
        sl_copy(point, transform->row, transform->d, sizeof *point);
    }
}

void sl_unconstrain_points(const SlTransform *transform, double *points, int64_t count) {
    map_points(transform, sl_unconstrain, points, count);
}

void sl_constrain_points(const SlTransform *transform, double *points, int64_t count) {
    map_points(transform, sl_constrain, points, count);
}

bool sl_transform_samples(SlTransform *transform, SublevelSamples *samples) {
    double *stored = transform->stored =
        sl_alloc(samples->count * sl_transform_width(transform), sizeof *stored);
    if (!stored)
        return false;
    for (int64_t i = 0; i < samples->count; i++)
        for (int c = 0; c < transform->d; c++)
            if (!sl_is_free(transform->constraints[c]))
                *stored++ = samples->x[i * transform->d + c];
    sl_unconstrain_points(transform, samples->x, samples->count);
    return true;
}

void sl_restore_samples(SlTransform *transform, SublevelSamples *samples) {
    const double *stored = transform->stored;
    for (int64_t i = 0; i < samples->count; i++)
        for (int c = 0; c < transform->d; c++)
            if (!sl_is_free(transform->constraints[c]))
                samples->x[i * transform->d + c] = *stored++;
    free(transform->stored);
    transform->stored = NULL;
}
