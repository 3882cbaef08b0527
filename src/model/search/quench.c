/* Finding out what kind of location a descent has ended in. */
#include <math.h>

#include "base/linear.h"
#include "model/search/descent.h"

enum { MOST_RESTARTS = 12, MOST_PULLS = 6 };

/* Below this, a curvature is too near its error to show that a minimum is strict. */
static const double clear_curvature = 1e-3;
/* The energy in the spring that pulls a point along its valley: too little to lift it over a barrier of note.
 */
static const double spring_energy = 0.02;

/* Fills `step` with Newton's step over the modes that are clearly convex, and returns the fall that is
 * promised if the others are given the least such curvature. */
static double newton_step(SlSurface surface, SlNormalModes modes, double *step) {
    const int64_t d = surface.d;
    double promise = 0;
    for (int64_t c = 0; c < d; c++)
        step[c] = 0;
    for (int64_t m = 0; m < d; m++) {
        const double length = -modes.slope[m] / fmax(modes.curvature[m], clear_curvature);
        promise -= length * modes.slope[m] / 2;
        for (int64_t c = 0; c < d; c++)
            step[c] += length * modes.modes[m * d + c];
    }
    return promise;
}

/* Tests a mode that is not clearly convex, by pushing the point each way along it. A strict minimum draws it
 * back. If that finds lower ground, it is left in `lower` and the result is SL_STALLED. */
static SlFloor push_along(SlSurface surface, const double *point, const double *mode, double *lower) {
    SlFloor floor = SL_ISOLATED;
    for (int sign = -1; sign <= 1; sign += 2) {
        if (sl_step_off(surface, point, sign, mode, lower))
            return SL_STALLED;
        const double pushed = sl_separation(surface, point, lower);
        sl_go_downhill(surface, NULL, lower, NULL);
        const double rise = (lower[0] - point[0]) / sl_resolution(surface, point[0]);
        if (rise < -1000)
            return SL_STALLED;
        /* A descent stops short of the floor of a very soft mode. That is flat only if rounding hides its
         * lowest point. */
        const double astray = sl_separation(surface, point, lower) / (rise < 1000 ? 1 : sqrt(rise));
        floor = astray > fmin(0.1 * pushed, 0.1) ? SL_FLAT : floor;
    }
    return floor;
}

/* With U the diagonal matrix of units and the rows of V the modes that are left out, the product of the other
 * curvatures in the model's coordinates is that in the surface's, times det(V U U V') / det(U U). */
static double log_stiffness(SlSurface surface, SlNormalModes modes, double energy, int flat_directions) {
    const int64_t d = surface.d;
    const double least = 10 * sl_least_curvature(surface, energy);
    double *left_out = sl_take(&surface, d * d), *products = sl_take(&surface, d * d), sum = 0;
    int64_t count = 0;
    for (int64_t m = 0; m < d; m++) {
        const bool held = fabs(modes.curvature[m] / SL_HELD_CURVATURE - 1) < 1e-12;
        const bool counts = m >= flat_directions && modes.curvature[m] > least && !held;
        sum += (counts ? log(modes.curvature[m]) : 0) - 2 * log(surface.unit[m]);
        for (int64_t c = 0; !counts && c < d; c++)
            left_out[count * d + c] = modes.modes[m * d + c] * surface.unit[c];
        count += !counts;
    }
    for (int64_t a = 0; a < count; a++)
        for (int64_t b = 0; b <= a; b++)
            products[a * count + b] = sl_dot(left_out + a * d, left_out + b * d, d);
    sl_cholesky(products, (int)count, 0);
    for (int64_t a = 0; a < count; a++)
        sum += products[a * count + a] > 0 ? 2 * log(products[a * count + a]) : 0;
    return sum;
}

typedef struct {
    const SlPoints *minima;     /* or NULL */
    const int *flat_directions; /* or NULL */
} Known;

static bool is_known_valley(SlSurface surface, Known known, double energy, int flat_directions) {
    for (int64_t m = 0; known.flat_directions && flat_directions > 0 && m < known.minima->count; m++)
        if (known.flat_directions[m] == flat_directions &&
            sl_is_level_with(surface, energy, sl_point_at(known.minima, m)[0]))
            return true;
    return false;
}

/* Of a stationary point. If it is SL_STALLED, `lower` holds lower ground. */
static SlArrival classify(SlSurface surface, Known known, SlNormalModes modes, const double *point,
                          double *lower) {
    SlArrival arrival = {.floor = SL_ISOLATED, .known = -1};
    int soft = 0;
    while (soft < surface.d && modes.curvature[soft] < clear_curvature)
        soft++;
    const bool familiar =
        modes.curvature[0] > -clear_curvature && is_known_valley(surface, known, point[0], soft);
    for (int64_t m = 0; m < soft; m++) {
        const SlFloor floor =
            familiar ? SL_FLAT : push_along(surface, point, modes.modes + m * surface.d, lower);
        if (floor == SL_STALLED)
            return (SlArrival){.floor = SL_STALLED, .known = -1};
        arrival.flat_directions += floor == SL_FLAT;
    }
    /* A push can miss one of several, where its descent is slow or a bound is near. */
    while (arrival.flat_directions > 0 && arrival.flat_directions < soft &&
           modes.curvature[arrival.flat_directions] < 10 * sl_least_curvature(surface, point[0]))
        arrival.flat_directions++;
    arrival.floor = arrival.flat_directions > 0 ? SL_FLAT : SL_ISOLATED;
    arrival.log_stiffness = log_stiffness(surface, modes, point[0], arrival.flat_directions);
    return arrival;
}

static void move_on(SlSurface surface, const double *next, double *point, SlPoints *trail) {
    sl_copy_point(surface, point, next);
    if (trail)
        sl_points_add(trail, next);
}

SlArrival sl_quench_among(SlSurface surface, const SlPoints *known, const int *flat_directions, double *point,
                          SlPoints *trail) {
    const SlNormalModes modes = sl_take_modes(&surface);
    double *next = sl_take_point(&surface), *step = sl_take(&surface, surface.d);
    for (int restart = 0; restart < MOST_RESTARTS; restart++) {
        const int64_t reached = sl_go_downhill(surface, known, point, trail);
        if (reached >= 0 || !sl_find_modes(surface, point, modes))
            return (SlArrival){.floor = SL_STALLED, .known = reached};
        const double resolution = sl_resolution(surface, point[0]);
        if (newton_step(surface, modes, step) < 1000 * resolution) {
            const SlArrival arrival = classify(surface, (Known){known, flat_directions}, modes, point, next);
            if (arrival.floor == SL_ISOLATED &&
                sl_move(surface, point, 1, step, next) <= point[0] + resolution)
                move_on(surface, next, point, trail);
            if (arrival.floor != SL_STALLED)
                return arrival;
        } else {
            const double length = sqrt(sl_dot(step, step, surface.d));
            if (!(sl_move(surface, point, fmin(1, 1 / length), step, next) < point[0] - resolution))
                break;
        }
        move_on(surface, next, point, trail);
    }
    return (SlArrival){.floor = SL_STALLED, .known = -1};
}

SlArrival sl_quench(SlSurface surface, const SlPoints *known, double *point, SlPoints *trail) {
    return sl_quench_among(surface, known, NULL, point, trail);
}

void sl_settle(SlSurface surface, double *point, SlArrival *arrival) {
    const double at_rest = 0.02;
    double *pulled = sl_take_point(&surface), *before = sl_take_point(&surface);
    SlSurface sprung = surface;
    sl_copy_point(surface, pulled, point);
    for (int pull = 0; pull < MOST_PULLS; pull++) {
        sl_copy_point(surface, before, pulled);
        sprung.pull = 2 * spring_energy / (1 + pow(sl_separation(surface, pulled, surface.reference), 2));
        sl_evaluate(sprung, pulled);
        sl_go_downhill(sprung, NULL, pulled, NULL);
        if (sl_is_within(surface, before, pulled, at_rest))
            break;
    }
    sl_evaluate(surface, pulled);
    const SlPoints valley = {.width = surface.d + 1, .count = 1, .values = before};
    before[0] = point[0];
    for (int c = 0; c < surface.d; c++)
        before[1 + c] = NAN; /* known by its energy, and by no location */
    const SlArrival settled = sl_quench_among(surface, &valley, &arrival->flat_directions, pulled, NULL);
    if (settled.floor == SL_FLAT && sl_is_level_with(surface, point[0], pulled[0])) {
        sl_copy_point(surface, point, pulled);
        *arrival = settled;
    } else {
        arrival->floor = SL_PLATEAU;
    }
}
