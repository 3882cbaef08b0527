/* From a link that crosses between two modes to the saddle beside it. */
#ifndef SL_METHODS_ADAPTIVE_NODES_SADDLE_H
#define SL_METHODS_ADAPTIVE_NODES_SADDLE_H

#include "methods/adaptive/nodes/modes.h"

typedef struct {
    double energy;
    double error; /* for a crossing that no model fits, the spread of the energies around it */
    SlInterval interval;
    double least; /* the least that the models' own errors allow */
    bool fitted;
    bool is_mere_top; /* of a kriged path, and no saddle: the path may have stopped short of the ridge */
} SlCrossing;

/* A pass, and the lowest points of the two modes: first that at its lower end, and then that at its upper. */
typedef struct {
    const SlSite *upper, *lower, *lowest[2];
} SlPassSites;

/* `mode_of` has each basin's mode. `image` gets the crossing's location. */
SlCrossing sl_locate_crossing(SlPatch *patch, SlFit *fit, const int32_t *mode_of, const SlPassSites *pass,
                              double *image);

#endif
