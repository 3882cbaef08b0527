/* Finding a saddle of index one. No MPI. */
#ifndef SL_MODEL_SEARCH_SADDLE_H
#define SL_MODEL_SEARCH_SADDLE_H

#include "model/search/surface.h"

/* Moves an evaluated point up its softest mode and down the others, to a stationary point with one direction
 * of negative curvature, which it stores in `unstable`. False if it finds none below `ceiling`. */
bool sl_find_saddle(SlSurface surface, double ceiling, double *point, double *unstable);

#endif
