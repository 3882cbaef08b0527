/* The last test of a mode, once the barriers are located: has it any depth? The links along a level valley
 * climb wherever its floor happens to have no sample, but models of the energy see the floor go on. No MPI.
 */
#ifndef SL_METHODS_ADAPTIVE_NODES_DEPTHS_H
#define SL_METHODS_ADAPTIVE_NODES_DEPTHS_H

#include "methods/adaptive/nodes/saddle.h"

/* Folds each mode with no depth into the one beyond its barrier, and renumbers `minima`, `mode_of` and the
 * barriers' sides. Every barrier then lies above its two minima. `crossings` has one for each barrier. False
 * if memory ran out. */
bool sl_drop_shallow_modes(const SlGraph *graph, const SlCrossing *crossings, SlNodeList *barriers,
                           SlModes *modes);

#endif
