/* Finding each sample's basin by going downhill from it, which also finds minima that the method missed. */
#ifndef SL_WORKFLOWS_REFINE_BASINS_H
#define SL_WORKFLOWS_REFINE_BASINS_H

#include "model/search/survey.h"
#include "samples/rings/rings.h"

/* Collective. `minimum` holds a guess at the atlas's minimum for each of this rank's points, which stands
 * where no better is found. Takes at most `allowance` evaluations. */
SublevelStatus sl_trace_basins(Sublevel *context, SlSurvey *survey, const SlRings *rings, int64_t allowance,
                               int32_t *minimum);

#endif
