#include "model/search/surface.h"

#include <float.h>

#include "base/numerics.h"
#include "base/sort.h"

/* More than the deepest chain of calls takes. */
enum { SCRATCH_MATRICES = 8, SCRATCH_POINTS = 2 * SL_MOST_VERTICES + 64 };

void sl_points_add(SlPoints *points, const double *point) {
    const size_t size = (size_t)points->width * sizeof *point;
    points->failed =
        points->failed || !sl_reserve(&points->values, &points->capacity, points->count + 1, size);
    if (!points->failed)
        sl_copy(sl_point_at(points, points->count++), point, 1, size);
}

void sl_points_free(SlPoints *points) {
    free(points->values);
    *points = (SlPoints){.width = points->width};
}

bool sl_surface_create(SublevelModel *model, SlSurface *surface) {
    const int64_t d = model->dimension;
    *surface = (SlSurface){.model = model, .d = model->dimension, .limit = INT64_MAX};
    surface->spare =
        sl_alloc(5 * d + 1 + SCRATCH_MATRICES * d * d + SCRATCH_POINTS * (d + 1), sizeof(double));
    if (!surface->spare)
        return false;
    surface->unit = sl_take(surface, d);
    surface->lower = sl_take(surface, d);
    surface->upper = sl_take(surface, d);
    surface->period = sl_take(surface, d);
    surface->reference = sl_take_point(surface);
    for (int c = 0; c < d; c++)
        surface->unit[c] = 1;
    sl_surface_adopt_units(surface, surface->reference + 1);
    return true;
}

/* The reference lies off any axis of symmetry, so that one point of a valley is nearest. But where copies are
 * to be recognised it is the origin, which most symmetries leave in place. */
void sl_surface_adopt_units(SlSurface *surface, const double *location) {
    for (int c = 0; c < surface->d; c++) {
        surface->reference[1 + c] =
            surface->model->symmetric ? 0 : location[c] / surface->unit[c] + sl_hashed_uniform(1, c) - 0.5;
        surface->lower[c] = surface->model->lower[c] / surface->unit[c];
        surface->upper[c] = surface->model->upper[c] / surface->unit[c];
        surface->period[c] = surface->model->period[c] / surface->unit[c];
    }
}

void sl_surface_free(SlSurface *surface) {
    free(surface->unit);
    *surface = (SlSurface){0};
}

/* A sixth difference over a short stretch leaves nothing of a smooth function but its rounding. The median
 * over several stretches passes over a kink. */
static double measure_noise(SlSurface surface, const double *x) {
    enum { STRETCHES = 5 };
    static const double binomial[] = {1, -6, 15, -20, 15, -6, 1};
    double *centre = sl_take_point(&surface), *probe = sl_take_point(&surface);
    double *direction = sl_take(&surface, surface.d), noise[STRETCHES];
    sl_point_from_x(surface, x, centre);
    for (int c = 0; c < surface.d; c++) {
        const bool upward = surface.upper[c] - centre[1 + c] >= centre[1 + c] - surface.lower[c];
        direction[c] = (upward ? 1 : -1) * (0.5 + sl_hashed_uniform(0, c)) / sqrt(surface.d);
    }
    for (int s = 0; s < STRETCHES; s++) {
        double difference = 0;
        for (int i = 0; i < SL_LENGTH(binomial); i++)
            difference += binomial[i] * sl_move(surface, centre, 0.05 * (s + 1) + 1e-3 * i, direction, probe);
        noise[s] = isfinite(difference) ? fabs(difference) / 16 : 0;
    }
    return sl_quantile(noise, STRETCHES, 0.5);
}

void sl_surface_fit(SlSurface *surface, const double *location) {
    SlSurface room = *surface;
    double *scratch = sl_take_point(&room), *x = sl_take_point(&room);
    sl_point_from_x(room, location, scratch); /* rounding may have put it outside the bounds */
    sl_point_to_x(room, scratch, x);
    const double energy = sl_model_energy(surface->model, x);
    for (int c = 0; c < surface->d && isfinite(energy); c++)
        surface->unit[c] = sl_model_width(surface->model, x, energy, c, (SlLevel){0.5, -INFINITY}, scratch);
    sl_surface_adopt_units(surface, location);
    surface->noise = measure_noise(*surface, location);
}

static double bounded(SlSurface surface, int c, double z) {
    return z < surface.lower[c] ? surface.lower[c] : z > surface.upper[c] ? surface.upper[c] : z;
}

void sl_point_from_x(SlSurface surface, const double *x, double *point) {
    for (int c = 0; c < surface.d; c++)
        point[1 + c] = bounded(surface, c, x[c] / surface.unit[c]);
}

void sl_point_to_x(SlSurface surface, const double *point, double *x) {
    for (int c = 0; c < surface.d; c++)
        x[c] = sl_wrap(point[1 + c], surface.period[c]) * surface.unit[c];
}

double sl_evaluate(SlSurface surface, double *point) {
    sl_point_to_x(surface, point, surface.spare);
    point[0] = sl_is_spent(surface) ? INFINITY : sl_model_energy(surface.model, surface.spare);
    if (surface.pull > 0)
        point[0] += surface.pull / 2 * pow(sl_separation(surface, point, surface.reference), 2);
    return point[0];
}

double sl_move(SlSurface surface, const double *from, double length, const double *direction, double *to) {
    for (int c = 0; c < surface.d; c++)
        to[1 + c] = bounded(surface, c, from[1 + c] + length * direction[c]);
    return sl_evaluate(surface, to);
}

double sl_separation(SlSurface surface, const double *a, const double *b) {
    double squared = 0;
    for (int c = 0; c < surface.d; c++) {
        const double offset = sl_wrap(a[1 + c] - b[1 + c], surface.period[c]);
        squared += offset * offset;
    }
    return sqrt(squared);
}

void sl_bring_near(SlSurface surface, const double *anchor, double *point) {
    for (int c = 0; c < surface.d; c++)
        if (surface.period[c] > 0)
            point[1 + c] = anchor[1 + c] + sl_wrap(point[1 + c] - anchor[1 + c], surface.period[c]);
}

double sl_resolution(SlSurface surface, double energy) {
    return 16 * (surface.noise + DBL_EPSILON * (1 + fabs(energy)));
}
