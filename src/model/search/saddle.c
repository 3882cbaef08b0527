/* Eigenvector following (Cerjan and Miller, 1981), with the step rule of Wales (1994) and a trust radius. */
#include "model/search/saddle.h"

#include <math.h>

#include "model/search/descent.h"

enum { MOST_STEPS = 80, STEPS_A_DIMENSION = 4, MOST_TRIES = 12 };

/* A curvature given to flat modes, so that a search does not wander along them. */
static const double flat_damping = 1;

/* The change of energy that the quadratic picture gives a step, and the sum of its modes' sizes. */
typedef struct {
    double change, size;
} Forecast;

/* What a search does along a mode. */
enum { DOWN, UP, DAMPED, STILL };

/* Along a level valley the curvature is zero only where the gradient is, so the modes that are nearest to
 * level are taken for the flat ones that are expected. The softest of the rest leads up. Returns that, or -1.
 */
static int64_t assign_roles(SlSurface surface, SlNormalModes modes, double energy, double *role) {
    const double least = sl_least_curvature(surface, energy);
    double *relief = sl_take(&surface, surface.d);
    int64_t up = -1;
    for (int m = 0; m < surface.d; m++)
        relief[m] = fabs(modes.curvature[m]) + 2 * fabs(modes.slope[m]);
    for (int m = 0; m < surface.d; m++) {
        int flatter = 0;
        for (int other = 0; surface.flat_directions > 0 && other < surface.d; other++)
            flatter += relief[other] < relief[m] || (relief[other] == relief[m] && other < m);
        role[m] = flatter < surface.flat_directions ? DAMPED : up < 0 ? UP : DOWN;
        role[m] = role[m] != UP && relief[m] < least ? STILL : role[m];
        up = role[m] == UP ? m : up;
    }
    return up;
}

/* Newton's step where that is short, and about `radius` along each mode where it is not. */
static Forecast plan_step(SlSurface surface, SlNormalModes modes, const double *role, double radius,
                          double *step) {
    const int64_t d = surface.d;
    Forecast forecast = {0};
    for (int64_t c = 0; c < d; c++)
        step[c] = 0;
    for (int64_t m = 0; m < d; m++) {
        const double slope = modes.slope[m], curvature = modes.curvature[m];
        if (slope == 0 || role[m] == STILL)
            continue;
        const double reach = sqrt(curvature * curvature + 4 * slope * slope / (radius * radius));
        const double length = (role[m] == UP ? 2 : -2) * slope /
                              (fabs(curvature) + reach + (role[m] == DAMPED ? flat_damping : 0));
        const double change = length * (slope + curvature * length / 2);
        forecast.change += change;
        forecast.size += fabs(change);
        for (int64_t c = 0; c < d; c++)
            step[c] += length * modes.modes[m * d + c];
    }
    return forecast;
}

/* Takes a step whose energy is as forecast, and adapts the radius. */
static bool take_step(SlSurface surface, SlNormalModes modes, const double *role, double *radius,
                      double *point) {
    double *step = sl_take(&surface, surface.d), *next = sl_take_point(&surface);
    for (int attempt = 0; attempt < MOST_TRIES; attempt++) {
        const Forecast forecast = plan_step(surface, modes, role, *radius, step);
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

/* Moves off a saddle of higher index, as a symmetry may have led to, along its second unstable mode. */
static bool step_down(SlSurface surface, SlNormalModes modes, const double *role, double *point) {
    double *lower = sl_take_point(&surface);
    for (int64_t m = 0; m < surface.d && modes.curvature[m] < 0; m++)
        for (int sign = -1; role[m] == DOWN && sign <= 1; sign += 2)
            if (sl_step_off(surface, point, sign, modes.modes + m * surface.d, lower)) {
                sl_copy_point(surface, point, lower);
                return true;
            }
    return false;
}

bool sl_find_saddle(SlSurface surface, double ceiling, double *point, double *unstable) {
    const SlNormalModes modes = sl_take_modes(&surface);
    const int most_steps = MOST_STEPS + STEPS_A_DIMENSION * surface.d;
    double *step = sl_take(&surface, surface.d), *role = sl_take(&surface, surface.d), radius = 0.5;
    for (int i = 0; i < most_steps && point[0] < ceiling && sl_find_modes(surface, point, modes); i++) {
        const int64_t up = assign_roles(surface, modes, point[0], role);
        if (up < 0)
            return false;
        if (plan_step(surface, modes, role, 1, step).size > sl_resolution(surface, point[0])) {
            if (!take_step(surface, modes, role, &radius, point))
                return false;
        } else if (!step_down(surface, modes, role, point)) {
            sl_copy(unstable, modes.modes + up * surface.d, surface.d, sizeof *unstable);
            return modes.curvature[up] < 0;
        }
    }
    return false;
}
