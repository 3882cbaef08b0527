/* Rank 0's part: folds rejected candidates into the modes, and picks the passes that may be barriers.
 * No MPI. */
#ifndef SL_METHODS_ADAPTIVE_NODES_MODES_H
#define SL_METHODS_ADAPTIVE_NODES_MODES_H

#include "methods/adaptive/tests/walls.h"
#include "tree/induction.h"

/* Starts as {0}. */
typedef struct {
    SlNodeList minima;
    int32_t *mode_of;   /* each basin's position among the minima */
    SlPosition *lowest; /* each minimum's lowest point */
    int64_t pass_count;
    SlLinkPass *passes;
    int64_t strays; /* points in the largest group that lies apart, and shows no mode */
} SlModes;

/* False if memory ran out. */
bool sl_modes_create(const SlGraph *graph, SlModes *modes);
void sl_modes_free(SlModes *modes);

#endif
