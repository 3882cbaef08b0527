/* Warns of samples that no density describes. */
#ifndef SL_METHODS_MARGINAL_CONTINUITY_H
#define SL_METHODS_MARGINAL_CONTINUITY_H

#include "methods/subspace/subspace.h"

/* Collective. */
void sl_check_continuity(Sublevel *context, const SlSubspace *subspace, SublevelTree *tree);

#endif
