/* What becomes of a result that rests on a constraint that is not settled. */
#ifndef SL_ESTIMATES_CONSTRAINTS_WITHHOLD_H
#define SL_ESTIMATES_CONSTRAINTS_WITHHOLD_H

#include "estimates/constraints/recognise.h"
#include "tree/tree.h"

/* Collective. Widens the intervals of log Z and of the masses to hold what each remaining candidate would
 * give. Where that is too much, it withholds them and warns with the code unsettled_constraints. The tree is
 * finished, and its nodes are in the stored coordinates. */
SublevelStatus sl_allow_for_unsettled(Sublevel *context, const SlUnsettled *unsettled, SublevelTree *tree);

#endif
