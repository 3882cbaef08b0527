/* Locates the saddle of each chosen pass, on the host that holds it. */
#ifndef SL_METHODS_ADAPTIVE_NODES_BARRIERS_H
#define SL_METHODS_ADAPTIVE_NODES_BARRIERS_H

#include "methods/adaptive/nodes/saddle.h"

/* Collective; every rank has `mode_of`, and rank 0 the rest of the modes. It gets a barrier for each pass,
 * and at `crossings` a new array of as many. */
SublevelStatus sl_locate_barriers(const SlCloud *cloud, const SlModes *modes, SlNodeList *barriers,
                                  SlCrossing **crossings);

#endif
