/* The default method in Euclidean space: linkage at the local scale, checked by fits to the energy.
 *
 * Each folder uses only those before it:
 *   cloud   the whitened samples, divided among the hosts and indexed for neighbour searches
 *   fits    local models of the energy
 *   metric  learning the whitening
 *   graph   links between neighbours, their basins, and the candidate minima
 *   tests   which candidates are modes
 *   nodes   the minima and barriers of the tree
 * base/thresholds.h has the constants. */
#ifndef SL_METHODS_ADAPTIVE_ADAPTIVE_H
#define SL_METHODS_ADAPTIVE_ADAPTIVE_H

#include "methods/adaptive/tests/walls.h"
#include "tree/build.h"

/* Collective. */
SublevelStatus sl_adaptive_link(Sublevel *context, SlBuild *build);

/* Collective: links the points, and finds their basins and candidates. `graph` has its samples, rings and
 * digest. Takes over the whitening, even on failure. */
SublevelStatus sl_graph_create(Sublevel *context, SlWhitening *whitening, SlGraph *graph);
void sl_graph_free(SlGraph *graph);

#endif
