/* Gradients and Hessians. Steps balance the energy's rounding against the terms that a difference omits. */
#include <math.h>

#include "base/linear.h"
#include "model/search/spectrum.h"
#include "model/search/surface.h"

/* The power of two nearest above the root of the energy's resolution, so that adding it is exact. */
static double step_for(SlSurface surface, double energy, int root) {
    return ldexp(1, ilogb(sl_resolution(surface, energy)) / root);
}

static double energy_beside(SlSurface surface, double *point, int c, double offset) {
    const double energy = point[0], z = point[1 + c];
    point[1 + c] += offset;
    const double beside = sl_evaluate(surface, point);
    point[0] = energy;
    point[1 + c] = z;
    return beside;
}

/* Central, or one-sided at the edge of the support. */
static double difference(SlSurface surface, double *point, int c, double step) {
    const double ahead = energy_beside(surface, point, c, step);
    const double behind = energy_beside(surface, point, c, -step);
    if (isfinite(ahead) == isfinite(behind))
        return (ahead - behind) / (2 * step);
    step = isfinite(ahead) ? step : -step;
    return (4 * fmin(ahead, behind) - 3 * point[0] - energy_beside(surface, point, c, 2 * step)) / (2 * step);
}

bool sl_gradient(SlSurface surface, const double *point, double *gradient) {
    double *probe = sl_take_point(&surface);
    if (!isfinite(point[0]) || sl_is_spent(surface))
        return false;
    if (surface.model->gradient) {
        sl_point_to_x(surface, point, probe);
        const bool finite = sl_model_gradient(surface.model, probe, gradient);
        for (int c = 0; c < surface.d; c++)
            gradient[c] *= surface.unit[c];
        for (int c = 0; surface.pull > 0 && c < surface.d; c++)
            gradient[c] += surface.pull * sl_wrap(point[1 + c] - surface.reference[1 + c], surface.period[c]);
        return finite;
    }
    const double step = step_for(surface, point[0], 3);
    sl_copy_point(surface, probe, point);
    for (int c = 0; c < surface.d; c++)
        if (!isfinite(gradient[c] = difference(surface, probe, c, step)))
            return false;
    return true;
}

static bool hessian_from_gradients(SlSurface surface, double *centre, double step, double *hessian) {
    const int64_t d = surface.d;
    double *behind = sl_take(&surface, d);
    for (int64_t a = 0; a < d; a++) {
        const double z = centre[1 + a];
        for (int side = 0; side < 2; side++) {
            centre[1 + a] = side ? z - step : z + step;
            sl_evaluate(surface, centre);
            if (!sl_gradient(surface, centre, side ? behind : hessian + a * d))
                return false;
        }
        centre[1 + a] = z;
        for (int64_t b = 0; b < d; b++)
            hessian[a * d + b] = (hessian[a * d + b] - behind[b]) / (2 * step);
        for (int64_t b = 0; b < a; b++)
            hessian[a * d + b] = hessian[b * d + a] = (hessian[a * d + b] + hessian[b * d + a]) / 2;
    }
    return true;
}

static bool hessian_from_energies(SlSurface surface, double *centre, double step, double *hessian) {
    const int64_t d = surface.d;
    const double energy = sl_evaluate(surface, centre);
    for (int a = 0; a < d; a++) {
        const double z = centre[1 + a];
        for (int b = a; b >= 0; b--) {
            double bend = 0;
            for (int sign = -1; sign <= 1; sign += 2) {
                centre[1 + a] = b == a ? z : z + sign * step;
                bend += (energy_beside(surface, centre, b, sign * step) - energy) / (step * step);
            }
            if (!isfinite(bend))
                return false;
            hessian[a * d + b] = hessian[b * d + a] =
                b == a ? bend : (bend - hessian[a * d + a] - hessian[b * d + b]) / 2;
        }
        centre[1 + a] = z;
    }
    return true;
}

/* Beside a bound, the Hessian is that of a point one step inside. */
static bool find_hessian(SlSurface surface, const double *point, double *hessian) {
    const double step = step_for(surface, point[0], surface.model->gradient ? 3 : 4);
    double *centre = sl_take_point(&surface);
    for (int c = 0; c < surface.d; c++)
        centre[1 + c] = fmax(surface.lower[c] + 2 * step, fmin(point[1 + c], surface.upper[c] - 2 * step));
    return (surface.model->gradient ? hessian_from_gradients : hessian_from_energies)(surface, centre, step,
                                                                                      hessian);
}

SlNormalModes sl_take_modes(SlSurface *surface) {
    const int64_t d = surface->d;
    double *block = sl_take(surface, (d + 2) * d);
    return (SlNormalModes){.curvature = block, .slope = block + d, .modes = block + 2 * d};
}

bool sl_find_modes(SlSurface surface, const double *point, SlNormalModes modes) {
    const int64_t d = surface.d;
    double *gradient = sl_take(&surface, d), *hessian = sl_take(&surface, d * d);
    if (!sl_gradient(surface, point, gradient) || !find_hessian(surface, point, hessian))
        return false;
    for (int c = 0; c < d; c++) {
        /* A slope lost in rounding holds nothing: the point may be a maximum along this coordinate. */
        if (!sl_is_held(surface, point, gradient, c) ||
            gradient[c] * gradient[c] < sl_resolution(surface, point[0]))
            continue;
        gradient[c] = 0;
        for (int other = 0; other < d; other++)
            hessian[c * d + other] = hessian[other * d + c] = other == c ? SL_HELD_CURVATURE : 0;
    }
    sl_find_spectrum(hessian, d, modes.curvature, modes.modes, surface.spare);
    for (int64_t m = 0; m < d; m++)
        modes.slope[m] = sl_dot(modes.modes + m * d, gradient, d);
    return true;
}

/* A second difference of energies errs by about the root of their resolution; one of gradients by far less.
 */
double sl_least_curvature(SlSurface surface, double energy) {
    return (surface.model->gradient ? 1 : 10) * sqrt(sl_resolution(surface, energy));
}

int64_t sl_gradient_cost(SlSurface surface) {
    return surface.model->gradient ? 1 : 2 * (int64_t)surface.d;
}

int64_t sl_hessian_cost(SlSurface surface) {
    return (int64_t)surface.d * (surface.model->gradient ? 4 : surface.d + 1);
}
