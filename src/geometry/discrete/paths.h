/* Upper bounds on the barriers that a flood does not reach: the tops of real paths between leaves. */
#ifndef SL_GEOMETRY_DISCRETE_PATHS_H
#define SL_GEOMETRY_DISCRETE_PATHS_H

#include "geometry/discrete/landscape.h"
#include "geometry/discrete/passes.h"
#include "geometry/discrete/states.h"

/* Adds passes from one leaf to a few lower ones that are like it and lie in other lakes. Done for every leaf,
 * this joins them all, unless impossible states bar the way. False if memory ran out. */
bool sl_find_paths(const SlLandscape *landscape, const SlStates *leaves, const int64_t *lake, int32_t leaf,
                   SlPasses *passes);

#endif
