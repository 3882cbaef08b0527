/* Choosing the local minima that become leaves. */
#ifndef SL_GEOMETRY_DISCRETE_LEAVES_H
#define SL_GEOMETRY_DISCRETE_LEAVES_H

#include "geometry/discrete/landscape.h"
#include "geometry/discrete/states.h"

typedef struct {
    double window;  /* above the lowest energy */
    double depth;   /* a leaf is deeper than this */
    int64_t most;   /* leaves */
    int64_t budget; /* states to flood; the search for leaves may take a few times as many steps */
} SlLeafRules;

typedef struct {
    SlStates states; /* by rising energy */
    bool complete;   /* none that the rules admit is missing below the highest leaf */
    bool cut_short;  /* the budget ran out before the window or the count was reached */
} SlLeaves;

/* Takes the landscape's own list of candidates if it has one, or else every state if the budget covers them
 * all, or else `bottoms`: where descents from the samples ended. A minimum whose depth a short search leaves
 * open is kept. `leaves` starts as {0}. False if memory ran out. */
bool sl_choose_leaves(const SlLandscape *landscape, const SlLeafRules *rules, const SlStates *bottoms,
                      SlLeaves *leaves);

#endif
