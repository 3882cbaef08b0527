/* Finds the constraints of the coordinates that nobody has declared. */
#ifndef SL_ESTIMATES_CONSTRAINTS_RECOGNISE_H
#define SL_ESTIMATES_CONSTRAINTS_RECOGNISE_H

#include "estimates/constraints/candidates.h"

/* Starts as {0}. The variables whose constraint is not settled. */
typedef struct {
    int64_t count;
    SlVariable *variables;
} SlUnsettled;

/* Collective. Links the declared simplexes, and fails if the samples break a declared constraint. With
 * `recognise` it then gives the undeclared columns their likeliest constraint; without, they stay as they
 * are. The samples have their log_volume. */
SublevelStatus sl_settle_constraints(Sublevel *context, const SublevelSamples *samples, bool recognise,
                                     SlConstraint *constraints, SlUnsettled *unsettled);

#endif
