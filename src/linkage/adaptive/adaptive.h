/* The default method in Euclidean space: linkage at the local scale, checked by fits to the energy. */
#ifndef SL_LINKAGE_ADAPTIVE_ADAPTIVE_H
#define SL_LINKAGE_ADAPTIVE_ADAPTIVE_H

#include "linkage/method.h"

/* Collective. */
SublevelStatus sl_adaptive_link(Sublevel *context, SlBuild *build);

#endif
