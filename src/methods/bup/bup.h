/* The bottom-up partition algorithm of Zhou and Wong (2008), sections 3.2, 3.4, 3.5, 4.2 and 5.3. It wants
 * thousands of points a ring and coordinates of like scale, and places a barrier only to within its ring. */
#ifndef SL_METHODS_BUP_BUP_H
#define SL_METHODS_BUP_BUP_H

#include "geometry/space.h"
#include "methods/method.h"

extern const SlOptions sl_bup_options;

/* Collective. */
SublevelStatus sl_bup_link(Sublevel *context, const SlSpace *space, SlBuild *build);

#endif
