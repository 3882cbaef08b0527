/* The lowest link between each pair of basins. */
#ifndef SL_METHODS_ADAPTIVE_GRAPH_PASSES_H
#define SL_METHODS_ADAPTIVE_GRAPH_PASSES_H

#include "methods/adaptive/graph/links.h"

typedef struct {
    SlPosition upper, lower;
    SlPointId point;  /* its upper end, which orders passes by energy */
    double energy;    /* there */
    int32_t basin[2]; /* of the upper end, and of the lower */
} SlLinkPass;

/* Collective; the cloud has its basins. Stores at `passes` a new array, by rising energy, that is empty on
 * all ranks but 0. */
SublevelStatus sl_find_passes(const SlLinks *links, const SlCloud *cloud, SlLinkPass **passes,
                              int64_t *count);

#endif
