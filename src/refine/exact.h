/* Replacing a sampled tree by one of true minima and saddles. */
#ifndef SL_REFINE_EXACT_H
#define SL_REFINE_EXACT_H

#include "landscape/survey.h"
#include "refine/scion.h"

/* Collective. Replaces the nodes and the leaves of all points, the scions' too, and adds the table
 * "refine/paths". */
SublevelStatus sl_make_exact(Sublevel *context, SlSurvey *survey, SlBuild *build, SlScions *scions);

#endif
