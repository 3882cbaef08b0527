/* A model as the searches for minima and saddles see it. No MPI.
 *
 * Each coordinate is measured in units of the width of one mode. A point is its energy followed by these
 * coordinates, which are not wrapped, so that a path is continuous. A surface is passed by value: the scratch
 * that a function takes from it is given back when the function returns. */
#ifndef SL_MODEL_SEARCH_SURFACE_H
#define SL_MODEL_SEARCH_SURFACE_H

#include "base/numerics.h"
#include "model/functions/model.h"

enum { SL_MOST_VERTICES = 128 }; /* of a path that is held in scratch */

typedef struct {
    SublevelModel *model;
    int d;
    double *unit; /* powers of two, so that a change of units is exact */
    double *lower, *upper, *period;
    double noise;        /* the measured rounding error of the energy */
    int64_t limit;       /* once the model's count of evaluations reaches it, every energy is INFINITY */
    double *reference;   /* a point: a level valley is known by its location nearest to this */
    double pull;         /* 0, or the stiffness of a spring to the reference that is added to the energy */
    int flat_directions; /* those that a search for a saddle should expect */
    double *spare;
} SlSurface;

/* A growing list of points. Starts as {.width = d + 1}. */
typedef struct {
    int width;
    int64_t count, capacity;
    double *values;
    bool failed; /* memory ran out */
} SlPoints;

void sl_points_add(SlPoints *points, const double *point);
void sl_points_free(SlPoints *points);

static inline double *sl_point_at(const SlPoints *points, int64_t index) {
    return points->values + index * points->width;
}

/* A surface in the model's own units. False if memory ran out. */
bool sl_surface_create(SublevelModel *model, SlSurface *surface);
/* Measures the units and the noise at a location of low energy, in the model's coordinates. */
void sl_surface_fit(SlSurface *surface, const double *location);
/* Takes the units that another rank measured at this location. */
void sl_surface_adopt_units(SlSurface *surface, const double *location);
void sl_surface_free(SlSurface *surface);

static inline double *sl_take(SlSurface *surface, int64_t count) {
    surface->spare += count;
    return surface->spare - count;
}

static inline double *sl_take_point(SlSurface *surface) {
    return sl_take(surface, surface->d + 1);
}

static inline void sl_copy_point(SlSurface surface, double *target, const double *source) {
    sl_copy(target, source, surface.d + 1, sizeof *source);
}

/* Nothing that was found after this became true can be trusted. */
static inline bool sl_is_spent(SlSurface surface) {
    return surface.model->evaluations >= surface.limit || surface.model->pace.overdue;
}

/* Between the model's coordinates and a point's, which are kept within the bounds. The energy is left alone.
 */
void sl_point_from_x(SlSurface surface, const double *x, double *point);
void sl_point_to_x(SlSurface surface, const double *point, double *x);

/* Sets and returns the point's energy. */
double sl_evaluate(SlSurface surface, double *point);
/* Evaluates `from` plus `length` times `direction`, brought within the bounds, into `to`. */
double sl_move(SlSurface surface, const double *from, double length, const double *direction, double *to);

/* The shortest distance, round any periods. */
double sl_separation(SlSurface surface, const double *a, const double *b);
/* Whether that is at most `limit`; quick when it is not. */
static inline bool sl_is_within(SlSurface surface, const double *a, const double *b, double limit) {
    double left = limit * limit;
    for (int c = 0; c < surface.d && left >= 0; c++) {
        const double offset = sl_wrap(a[1 + c] - b[1 + c], surface.period[c]);
        left -= offset * offset;
    }
    return left >= 0;
}

/* Shifts `point` by whole periods to lie nearest to `anchor`. */
void sl_bring_near(SlSurface surface, const double *anchor, double *point);

/* The smallest difference from this energy that means anything. */
double sl_resolution(SlSurface surface, double energy);

/* The smallest curvature that means anything at a stationary point of this energy. */
double sl_least_curvature(SlSurface surface, double energy);

/* The model's gradient, or finite differences. False where there is none. */
bool sl_gradient(SlSurface surface, const double *point, double *gradient);

/* Whether a bound stops coordinate c from going downhill. */
static inline bool sl_is_held(SlSurface surface, const double *point, const double *gradient, int c) {
    return gradient[c] > 0 ? point[1 + c] <= surface.lower[c]
                           : gradient[c] < 0 && point[1 + c] >= surface.upper[c];
}

#define SL_HELD_CURVATURE 1e3

/* The second-order picture at a point. A coordinate held by a bound counts as a stiff, level mode. */
typedef struct {
    double *curvature; /* the Hessian's eigenvalues, rising */
    double *modes;     /* an eigenvector in each row */
    double *slope;     /* along each mode */
} SlNormalModes;

SlNormalModes sl_take_modes(SlSurface *surface);
/* False where there are no derivatives. */
bool sl_find_modes(SlSurface surface, const double *point, SlNormalModes modes);

/* The evaluations that a gradient and a Hessian take. */
int64_t sl_gradient_cost(SlSurface surface);
int64_t sl_hessian_cost(SlSurface surface);

#endif
