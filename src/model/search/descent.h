/* Going downhill. No MPI.
 *
 * A general minimiser will not do: its line search is free to leap into another basin, and a tree needs the
 * minimum of the basin that a point is in, and the way there. */
#ifndef SL_MODEL_SEARCH_DESCENT_H
#define SL_MODEL_SEARCH_DESCENT_H

#include "model/search/surface.h"

/* A minimum shallower than this is not reported. */
#define SL_LEAST_DEPTH 1e-4

/* What kind of location a descent ended in. */
typedef enum {
    SL_STALLED, /* no way on was found, but it is not stationary: a kink, or the edge of the support */
    SL_PLATEAU, /* level ground that leads lower, or for which sl_settle found no one place */
    SL_FLAT,    /* a minimum in a level valley, where other descents end at other locations */
    SL_ISOLATED /* a strict minimum */
} SlFloor;

/* Whether another descent to the same minimum would be known for that. */
static inline bool sl_is_recognisable(SlFloor floor) {
    return floor == SL_FLAT || floor == SL_ISOLATED;
}

typedef struct {
    SlFloor floor;
    int flat_directions;
    int64_t known; /* its position among the known minima, or -1 */
    /* The log of the product of its curvatures other than the flat ones, in the model's coordinates. A
     * symmetry of the density leaves it as it is. */
    double log_stiffness;
} SlArrival;

/* Moves an evaluated point downhill for some hundreds of steps at most, with no check of where it ends.
 * Returns the one of the `known` minima that it reached, or -1. `known` and `trail` are as below. */
int64_t sl_go_downhill(SlSurface surface, const SlPoints *known, double *point, SlPoints *trail);

/* Moves an evaluated point down to its minimum, and checks that with the Hessian. Stops at one of the `known`
 * minima, if not NULL, as soon as it is clearly bound there; `floor` is then not set. Adds each step to
 * `trail`, if not NULL. */
SlArrival sl_quench(SlSurface surface, const SlPoints *known, double *point, SlPoints *trail);

/* The same, where known minimum m has flat_directions[m]. A valley as low and as flat as a known one is taken
 * to be level without a test. */
SlArrival sl_quench_among(SlSurface surface, const SlPoints *known, const int *flat_directions, double *point,
                          SlPoints *trail);

/* Moves a point on the floor of a level valley along it, to where it is nearest the surface's reference, so
 * that all descents into the valley end alike. If that fails, the point stays, and its floor becomes
 * SL_PLATEAU. */
void sl_settle(SlSurface surface, double *point, SlArrival *arrival);

/* Whether two stationary points are equally high, as far as rounding can tell. */
static inline bool sl_is_level_with(SlSurface surface, double energy, double other) {
    return fabs(energy - other) <= 1e-8 + 50 * sl_resolution(surface, energy);
}

/* Lowers an evaluated point at right angles to the unit vector `normal`, by about `reach` at most. */
void sl_slide(SlSurface surface, const double *normal, double reach, double *point);

/* Leaves a stationary point by ever longer steps along `sign` times the direction, for as long as they lead
 * down, and a short way at most. False, with `to` at the first location that is clearly higher, if none does.
 */
bool sl_step_off(SlSurface surface, const double *from, int sign, const double *direction, double *to);

#endif
