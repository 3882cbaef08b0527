/* Exact barriers: water rises from all the leaves at once, and two join at the level where their lakes meet.
 */
#ifndef SL_GEOMETRY_DISCRETE_FLOOD_H
#define SL_GEOMETRY_DISCRETE_FLOOD_H

#include "geometry/discrete/landscape.h"
#include "geometry/discrete/passes.h"
#include "geometry/discrete/states.h"

typedef struct {
    int64_t flooded;      /* states */
    double level;         /* every barrier below it was found */
    int64_t *lake;        /* for each leaf, the lowest leaf that it was joined to */
    SlStates bottoms;     /* the leaves, and then the other flooded states that have no lower neighbour */
    int32_t *bottom_leaf; /* for each, a leaf that it joins as low as it joins any */
} SlFlood;

/* Floods until all leaves are joined or about `budget` states are under water, and adds a pass for each
 * meeting. `flood` starts as {0}. False if memory ran out. */
bool sl_flood(const SlLandscape *landscape, const SlStates *leaves, int64_t budget, SlFlood *flood,
              SlPasses *passes);
void sl_flood_free(SlFlood *flood);

#endif
