/* What a refined tree tells its user. */
#ifndef SL_WORKFLOWS_REFINE_ADVICE_H
#define SL_WORKFLOWS_REFINE_ADVICE_H

#include "workflows/refine/refine.h"

/* Collective. Adds notes on what was verified, and replaces the warnings whose advice is for a run that has
 * no model. */
void sl_advise(Sublevel *context, const SlRefinement *refinement, SublevelTree *tree);

#endif
