/* Eigenvector following (Cerjan and Miller, 1981), with the step rule of Wales (1994) and a trust radius. */
#include "model/search/saddle.h"

#include <math.h>

#include "model/search/descent.h"

enum { MOST_STEPS = 80, MOST_TRIES = 12 };

/* The change of energy that the quadratic picture gives a step, and the sum of its modes' sizes. */
typedef struct {
    double change, size;
} Forecast;

/* Newton's step where that is short, and about `radius` along each mode where it is not. */
static Forecast plan_step(SlSurface surface, SlNormalModes modes, double radius, double *step) {
    const int64_t d = surface.d;
    Forecast forecast = {0};
    for (int64_t c = 0; c < d; c++)
        step[c] = 0;
    for (int64_t m = 0; m < d; m++) {
        const double slope = modes.slope[m], curvature = modes.curvature[m];
        if (slope == 0)
            continue;
        const double reach = sqrt(curvature * curvature + 4 * slope * slope / (radius * radius));
        const double length = (m == 0 ? 2 : -2) * slope / (fabs(curvature) + reach);
        const double change = length * (slope + curvature * length / 2);
        forecast.change += change;
        forecast.size += fabs(change);
        for (int64_t c = 0; c < d; c++)
            step[c] += length * modes.modes[m * d + c];
    }
    return forecast;
}

/* Takes a step whose energy is as forecast, and adapts the radius. */
static bool take_step(SlSurface surface, SlNormalModes modes, double *radius, double *point) {
    double *step = sl_take(&surface, surface.d), *next = sl_take_point(&surface);
    for (int attempt = 0; attempt < MOST_TRIES; attempt++) {
        const Forecast forecast = plan_step(surface, modes, *radius, step);
        const double error = fabs(sl_move(surface, point, 1, step, next) - point[0] - forecast.change) /
                             (forecast.size + 10 * sl_resolution(surface, point[0]));
        const double length = sl_separation(surface, point, next);
        if (error < 0.5) {
            *radius = error < 0.15 ? fmax(*radius, 2 * length) : *radius;
            sl_copy_point(surface, point, next);
            return true;
        }
        *radius = fmin(*radius, length) / 3;
    }
    return false;
}

/* Moves off a saddle of higher index, along its second mode. */
static bool step_down(SlSurface surface, SlNormalModes modes, double *point) {
    double *lower = sl_take_point(&surface);
    for (int sign = -1; surface.d > 1 && modes.curvature[1] < 0 && sign <= 1; sign += 2)
        if (sl_step_off(surface, point, sign, modes.modes + surface.d, lower)) {
            sl_copy_point(surface, point, lower);
            return true;
        }
    return false;
}

bool sl_find_saddle(SlSurface surface, double ceiling, double *point, double *unstable) {
    const SlNormalModes modes = sl_take_modes(&surface);
    double *step = sl_take(&surface, surface.d), radius = 0.5;
    for (int i = 0; i < MOST_STEPS && point[0] < ceiling && sl_find_modes(surface, point, modes); i++) {
        if (plan_step(surface, modes, 1, step).size > sl_resolution(surface, point[0])) {
            if (!take_step(surface, modes, &radius, point))
                return false;
        } else if (!step_down(surface, modes, point)) {
            sl_copy(unstable, modes.modes, surface.d, sizeof *unstable);
            return modes.curvature[0] < 0;
        }
    }
    return false;
}
