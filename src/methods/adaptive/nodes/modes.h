/* Folds rejected candidates into the modes, and picks the passes that may be barriers. */
#ifndef SL_METHODS_ADAPTIVE_NODES_MODES_H
#define SL_METHODS_ADAPTIVE_NODES_MODES_H

#include "methods/adaptive/tests/walls.h"
#include "tree/induction.h"

/* Every rank has `mode_of` and `strays`, and rank 0 has the rest. Starts as {0}. */
typedef struct {
    SlNodeList minima;
    int32_t *mode_of;   /* each basin's position among the minima */
    SlPosition *lowest; /* each minimum's lowest point */
    int64_t pass_count;
    SlLinkPass *passes;
    int64_t strays; /* points in the largest group that lies apart, and shows no mode */
} SlModes;

/* Collective. */
SublevelStatus sl_modes_create(Sublevel *context, const SlGraph *graph, SlModes *modes);
void sl_modes_free(SlModes *modes);

#endif
