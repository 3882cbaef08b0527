#include "model/search/descent.h"

#include <math.h>

#include "base/linear.h"

enum { MOST_STEPS = 400, SLIDE_STEPS = 12 };

static const double first_radius = 1;
/* A known minimum is looked for once less than this is left to fall. */
static const double nearly_down = 0.05;
/* A change of energy too small to carry a point out of a minimum that counts. */
static const double nudge = SL_LEAST_DEPTH / 5;

/* BFGS, within the bounds and a trust radius. */
typedef struct {
    const SlPoints *known; /* or NULL */
    SlPoints *trail;       /* or NULL */
    const double *normal;  /* or NULL */
    double reach;
    int steps;

    double *point, *gradient, *direction, *inverse;
    double radius;
    bool fresh; /* `inverse` has learnt nothing yet */
} Descent;

static void forget_curvature(SlSurface surface, Descent *descent) {
    const int64_t d = surface.d;
    for (int64_t a = 0; a < d; a++)
        for (int64_t b = 0; b < d; b++)
            descent->inverse[a * d + b] = a == b;
    descent->fresh = true;
}

/* The gradient, less its parts along the normal and into a bound. */
static bool free_gradient(SlSurface surface, const Descent *descent, const double *point, double *gradient) {
    if (!sl_gradient(surface, point, gradient))
        return false;
    const double along = descent->normal ? sl_dot(gradient, descent->normal, surface.d) : 0;
    for (int c = 0; c < surface.d; c++) {
        gradient[c] -= descent->normal ? along * descent->normal[c] : 0;
        gradient[c] = sl_is_held(surface, point, gradient, c) ? 0 : gradient[c];
    }
    return true;
}

/* Sets the quasi-Newton step, and returns twice the fall that it promises. */
static double aim(SlSurface surface, Descent *descent) {
    const int64_t d = surface.d;
    for (int c = 0; c < d; c++) {
        const double z = descent->point[1 + c],
                     step = -sl_dot(descent->inverse + c * d, descent->gradient, d);
        const bool at_lower = z <= surface.lower[c], at_upper = z >= surface.upper[c];
        const bool held = (at_lower || at_upper) && (descent->gradient[c] == 0 || (step < 0) == at_lower);
        descent->direction[c] = held ? 0 : step;
    }
    return -sl_dot(descent->direction, descent->gradient, d);
}

/* The known minimum that the step aims at, in place and in energy; or -1. */
static int64_t destination(SlSurface surface, const Descent *descent, double promise) {
    const double *point = descent->point, slack = 100 * sl_resolution(surface, point[0]);
    double *target = sl_take_point(&surface);
    for (int c = 0; c < surface.d; c++)
        target[1 + c] = point[1 + c] + descent->direction[c];
    const double miss = 0.5 * sl_separation(surface, point, target) + 1e-4;
    for (int64_t m = 0; m < descent->known->count; m++) {
        const double *minimum = sl_point_at(descent->known, m), fall = point[0] - minimum[0];
        if (fall >= 0.25 * promise - slack && fall <= promise + slack &&
            sl_is_within(surface, minimum, target, miss))
            return m;
    }
    return -1;
}

/* Shortens the step until it falls, and its midpoint lies near the parabola that its ends and first slope
 * give, so that it has crossed no ridge. False if there is no such step. */
static bool find_step(SlSurface surface, Descent *descent, double promise, double *next) {
    const double *point = descent->point, resolution = sl_resolution(surface, point[0]);
    const double length = sqrt(sl_dot(descent->direction, descent->direction, surface.d));
    double *middle = sl_take_point(&surface), share = fmin(1, descent->radius / length);
    for (bool first = true; share * promise > resolution / 16; share *= 0.4, first = false) {
        const double fall = point[0] - sl_move(surface, point, share, descent->direction, next);
        if (!(fall > 0))
            continue;
        const double half_fall = point[0] - sl_move(surface, point, share / 2, descent->direction, middle);
        const double error = fabs(half_fall - (fall + share * promise) / 4) / (share * promise);
        const bool tiny = share * length < 0.05;
        if (half_fall < -resolution || (error > 0.1 && !tiny))
            continue;
        const double earned = share * length * (error < 0.03 || tiny ? 2 : 1);
        descent->radius = first ? fmax(descent->radius, earned) : earned;
        return true;
    }
    return false;
}

static void learn_curvature(SlSurface surface, Descent *descent, const double *next, const double *gradient) {
    const int64_t d = surface.d;
    double *step = sl_take(&surface, d), *change = sl_take(&surface, d), *pulled = sl_take(&surface, d);
    double *inverse = descent->inverse;
    for (int64_t c = 0; c < d; c++) {
        step[c] = next[1 + c] - descent->point[1 + c];
        change[c] = gradient[c] - descent->gradient[c];
    }
    const double bend = sl_dot(step, change, d);
    if (!(bend > 1e-3 * fabs(sl_dot(step, descent->gradient, d)))) {
        /* The ground is straight or concave, so longer steps are due. */
        const bool reined = sl_dot(descent->direction, descent->direction, d) > 2 * sl_dot(step, step, d);
        for (int64_t i = 0; !reined && i < d * d; i++)
            inverse[i] *= 3;
        return;
    }
    for (int64_t c = 0; descent->fresh && c < d; c++)
        inverse[c * d + c] = bend / sl_dot(change, change, d);
    descent->fresh = false;
    for (int64_t c = 0; c < d; c++)
        pulled[c] = sl_dot(inverse + c * d, change, d) / bend;
    const double stretch = (1 + sl_dot(change, pulled, d)) / bend;
    for (int64_t a = 0; a < d; a++)
        for (int64_t b = 0; b < d; b++)
            inverse[a * d + b] += stretch * step[a] * step[b] - pulled[a] * step[b] - step[a] * pulled[b];
}

static void record(SlSurface surface, const Descent *descent, const double *next) {
    sl_copy_point(surface, descent->point, next);
    if (descent->trail)
        sl_points_add(descent->trail, next);
}

/* Returns the known minimum that it reached, or -1. */
static int64_t descend(SlSurface surface, Descent descent) {
    const int64_t d = surface.d;
    double *start = sl_take_point(&surface), *next = sl_take_point(&surface);
    double *next_gradient = sl_take(&surface, d);
    descent.gradient = sl_take(&surface, d);
    descent.direction = sl_take(&surface, d);
    descent.inverse = sl_take(&surface, d * d);
    descent.radius = fmin(first_radius, descent.reach);
    forget_curvature(surface, &descent);
    sl_copy_point(surface, start, descent.point);
    bool sloped = free_gradient(surface, &descent, start, descent.gradient);
    for (int step = 0; sloped && step < descent.steps; step++) {
        const double promise = aim(surface, &descent);
        const int64_t known =
            descent.known && promise < 2 * nearly_down ? destination(surface, &descent, promise) : -1;
        if (known >= 0) {
            sl_copy_point(surface, next, sl_point_at(descent.known, known));
            sl_bring_near(surface, descent.point, next);
            record(surface, &descent, next);
            return known;
        }
        if (!find_step(surface, &descent, promise, next)) {
            if (descent.fresh)
                break;
            forget_curvature(surface, &descent);
            continue;
        }
        if ((sloped = free_gradient(surface, &descent, next, next_gradient)))
            learn_curvature(surface, &descent, next, next_gradient);
        record(surface, &descent, next);
        sl_copy(descent.gradient, next_gradient, d, sizeof *next_gradient);
        if (descent.normal)
            descent.radius = fmin(descent.radius, descent.reach - sl_separation(surface, start, next));
    }
    return -1;
}

int64_t sl_go_downhill(SlSurface surface, const SlPoints *known, double *point, SlPoints *trail) {
    return descend(
        surface,
        (Descent){.known = known, .trail = trail, .reach = INFINITY, .steps = MOST_STEPS, .point = point});
}

void sl_slide(SlSurface surface, const double *normal, double reach, double *point) {
    descend(surface, (Descent){.normal = normal, .reach = reach, .steps = SLIDE_STEPS, .point = point});
}

bool sl_step_off(SlSurface surface, const double *from, int sign, const double *direction, double *to) {
    enum { MOST_DOUBLINGS = 36 };
    const double resolution = sl_resolution(surface, from[0]), enough = fmax(nudge, 100 * resolution);
    double *probe = sl_take_point(&surface);
    bool fell = false;
    for (int doubling = 0; doubling < MOST_DOUBLINGS; doubling++) {
        const double rise = sl_move(surface, from, sign * ldexp(1e-4, doubling), direction, probe) - from[0];
        if (fell && probe[0] >= to[0])
            break;
        sl_copy_point(surface, to, probe);
        fell = rise < -resolution;
        if (fabs(rise) > enough)
            break;
    }
    return fell;
}
