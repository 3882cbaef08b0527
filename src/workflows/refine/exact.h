/* Replacing a sampled tree by one of true minima and saddles. */
#ifndef SL_WORKFLOWS_REFINE_EXACT_H
#define SL_WORKFLOWS_REFINE_EXACT_H

#include "model/search/survey.h"
#include "workflows/refine/local_build.h"

/* Collective. Replaces the nodes and the leaves of all points, the local builds' too, and adds the table
 * "refine/paths". */
SublevelStatus sl_make_exact(Sublevel *context, SlSurvey *survey, SlBuild *build, SlLocalBuilds *locals);

#endif
