#include "model/sampling/tails.h"

#include <math.h>

enum { RANDOM_RAYS = 16, DECADES = 8 };

/* The power of the distance with which the density falls far out along the ray; INFINITY if it falls faster
 * than any. */
static double tail_power(SlSurface surface, const double *centre, const double *direction) {
    const double steep_rise = 1000;
    double *probe = sl_take_point(&surface), last = centre[0], power = 0, distance = 1;
    for (int decade = 0; decade < DECADES; decade++) {
        const double earlier = power;
        power = (sl_move(surface, centre, distance, direction, probe) - last) / M_LN10;
        last = probe[0];
        distance *= 10;
        if (last - centre[0] > steep_rise && !(power < 3 * earlier))
            return INFINITY;
    }
    return power;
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
        if (dimension > 0)
            least = fmin(least, tail_power(surface, centre, direction) / dimension);
    }
    surface.model->fault = fault; /* a model may overflow this far from its mass */
    return least;
}
