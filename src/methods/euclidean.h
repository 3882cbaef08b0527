/* The default method for continuous coordinates: neighbours where they can see, and a subspace where they
 * cannot. */
#ifndef SL_METHODS_EUCLIDEAN_H
#define SL_METHODS_EUCLIDEAN_H

#include "tree/build.h"

/* Collective. */
SublevelStatus sl_euclidean_link(Sublevel *context, SlBuild *build);

#endif
