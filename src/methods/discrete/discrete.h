/* The default method outside Euclidean space. With an energy function on a discrete space its minima are true
 * and its barriers exact or upper bounds; from samples alone it sees only what they show. */
#ifndef SL_METHODS_DISCRETE_DISCRETE_H
#define SL_METHODS_DISCRETE_DISCRETE_H

#include "methods/method.h"

extern const SlOptions sl_discrete_options;

/* Collective. */
SublevelStatus sl_discrete_link(Sublevel *context, const SlSpace *space, SlBuild *build);

#endif
