/* Exact barriers, by flooding: states are visited by rising energy from all the leaves at once. A lake is a
 * connected component of the visited states, and two leaves join at the level where their lakes meet. */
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
    int32_t *bottom_leaf; /* for each, a leaf to which its barrier is lowest */
} SlFlood;

/* Floods until all leaves are joined or about `budget` states are visited, and adds a pass each time two
 * lakes meet. `flood` starts as {0}. False if memory ran out. */
bool sl_flood(const SlLandscape *landscape, const SlStates *leaves, int64_t budget, SlFlood *flood,
              SlPasses *passes);
void sl_flood_free(SlFlood *flood);

#endif
