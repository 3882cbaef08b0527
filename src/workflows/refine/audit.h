/* Checking an exact tree's masses against the model. Refinement finds minima that the chains seldom or never
 * reached, whose rows say little about their weight. All collective. */
#ifndef SL_WORKFLOWS_REFINE_AUDIT_H
#define SL_WORKFLOWS_REFINE_AUDIT_H

#include "model/sampling/landmarks.h"
#include "tree/masses.h"
#include "workflows/refine/exact.h"

/* Sets `missed` if the chains had no landmark at a minimum that matters, and did not give it about the weight
 * that Laplace's method does. */
SublevelStatus sl_find_missed_weight(Sublevel *context, const SlSurvey *survey, const SlLeafMap *map,
                                     const SlBuild *build, const SlLandmarks *landmarks, bool *missed);

/* Weighs with the model each basin whose mass is not about Laplace's, and corrects the masses, their
 * intervals and log Z. What cannot be weighed, and has too few rows, is marked unknown. `reweighting` is that
 * which the tree has had; `drew_rows` says that its samples are our own. */
SublevelStatus sl_audit_masses(Sublevel *context, const SlSurvey *survey, const SlLeafMap *map,
                               const SlBuild *build, const SlReweighting *reweighting, bool drew_rows);

#endif
