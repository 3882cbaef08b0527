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
    SL_FLAT,    /* a minimum in a level valley, where other descents end at other locations */
    SL_ISOLATED /* a strict minimum */
} SlFloor;

typedef struct {
    SlFloor floor;
    int64_t known; /* its position among the known minima, or -1 */
} SlArrival;

/* Moves an evaluated point down to its minimum, and checks that with the Hessian. Stops at one of the `known`
 * minima, if not NULL, as soon as it is clearly bound there; `floor` is then not set. Adds each step to
 * `trail`, if not NULL. */
SlArrival sl_quench(SlSurface surface, const SlPoints *known, double *point, SlPoints *trail);

/* Lowers an evaluated point at right angles to the unit vector `normal`, by about `reach` at most. */
void sl_slide(SlSurface surface, const double *normal, double reach, double *point);

/* Leaves a stationary point by ever longer steps along `sign` times the direction, for as long as they lead
 * down, and a short way at most. False, with `to` at the first location that is clearly higher, if none does.
 */
bool sl_step_off(SlSurface surface, const double *from, int sign, const double *direction, double *to);

#endif
