/* Constraints as text, such as "sigma=positive,p=0:1,w=simplex". docs/constraints.md has the grammar. */
#ifndef SL_SAMPLES_TRANSFORMS_DECLARED_H
#define SL_SAMPLES_TRANSFORMS_DECLARED_H

#include "samples/transforms/constraint.h"

/* Local, and the same on every rank. Applies a list to `constraints`, which has one for each coordinate; the
 * parts of a simplex are marked, but not yet linked. `recognise` says whether those that stay undeclared are
 * to be recognised from the samples: the words auto and none change it. `origin` names the list in messages;
 * with NULL, names that are no coordinates are passed over. */
SublevelStatus sl_declare_constraints(Sublevel *context, const char *origin, const char *list,
                                      const SublevelSamples *samples, SlConstraint *constraints,
                                      bool *recognise);

/* Adds what follows the = in such a list. */
void sl_add_rule(SlText *text, SlConstraint constraint);

#endif
