/* Where no links join the trees of candidates, the nearest points of other trees stand in for exits. */
#ifndef SL_METHODS_ADAPTIVE_GRAPH_BRIDGES_H
#define SL_METHODS_ADAPTIVE_GRAPH_BRIDGES_H

#include "methods/adaptive/graph/candidates.h"

/* Collective: gives each root but the lowest its bridge, way out and elder points. */
SublevelStatus sl_find_bridges(const SlCloud *cloud, SlCandidates *candidates);

#endif
