#include "model/sampling/tails.h"

#include <math.h>

enum { RANDOM_RAYS = 16, FEWEST_DECADES = 8, MOST_DECADES = 30 };

/* The power of the distance with which the density falls far out along the ray; INFINITY if it falls faster
 * than any. A vague prior may show only many decades out, and a log-normal one by a power that keeps growing.
 */
static double tail_power(SlSurface surface, const double *centre, const double *direction) {
    const double steep_rise = 1000, steady = 1.01;
    double *probe = sl_take_point(&surface), last = centre[0], power = 0, earlier = 0, distance = 1;
    for (int decade = 0; decade < MOST_DECADES; decade++) {
        earlier = power;
        power = (sl_move(surface, centre, distance, direction, probe) - last) / M_LN10;
        last = probe[0];
        distance *= 10;
        const bool settled = decade >= FEWEST_DECADES && power <= steady * earlier;
        if (last - centre[0] > steep_rise && !(power < 3 * earlier))
            return INFINITY;
        if (settled && power > 2 * surface.d)
            break;
    }
    return power <= steady * earlier + 1e-3 ? power : INFINITY;
}

/* The power of the distance with which a ridge along an axis grows narrower; 0 if it does not. */
static double narrowing_power(SlSurface surface, const double *centre, const double *direction) {
    const double distances[] = {1e2, 1e5};
    double *probe = sl_take_point(&surface), *x = sl_take_point(&surface), log_ratio = 0;
    for (int far = 0; far < 2; far++) {
        const double energy = sl_move(surface, centre, distances[far], direction, probe);
        sl_point_to_x(surface, probe, x);
        for (int c = 0; c < surface.d && isfinite(energy); c++)
            if (direction[c] == 0)
                log_ratio += (far ? -1 : 1) *
                             log(sl_model_width(surface.model, x, energy, c, (SlLevel){1, -INFINITY}, probe));
    }
    return fmax(0, log_ratio / log(distances[1] / distances[0]));
}

/* Removes the direction's parts that end at a bound or come round, and counts the rest. */
static int keep_endless(SlSurface surface, double *direction) {
    int count = 0;
    for (int c = 0; c < surface.d; c++) {
        if (surface.period[c] > 0 || isfinite(direction[c] > 0 ? surface.upper[c] : surface.lower[c]))
            direction[c] = 0;
        count += direction[c] != 0;
    }
    return count;
}

double sl_improper_temperature(SlSurface surface, const double *centre, SlRandom *random) {
    const int axis_rays = 2 * surface.d;
    const char *fault = surface.model->fault;
    double *direction = sl_take(&surface, surface.d), least = INFINITY;
    for (int ray = 0; ray < axis_rays + RANDOM_RAYS; ray++) {
        for (int c = 0; c < surface.d; c++)
            direction[c] = ray >= axis_rays ? sl_random_normal(random) : c != ray / 2 ? 0 : ray % 2 ? 1 : -1;
        const int dimension = keep_endless(surface, direction);
        const double power = dimension > 0 ? tail_power(surface, centre, direction) : INFINITY;
        if (!(power / dimension < least))
            continue;
        const double room = dimension - (ray < axis_rays ? narrowing_power(surface, centre, direction) : 0);
        least = room > 0.1 ? fmin(least, power / room) : least;
    }
    surface.model->fault = fault; /* a model may overflow this far from its mass */
    return least;
}
