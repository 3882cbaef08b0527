/* Choosing the searches that complete an atlas. */
#ifndef SL_WORKFLOWS_REFINE_NETWORK_H
#define SL_WORKFLOWS_REFINE_NETWORK_H

#include "model/search/survey.h"

/* Collective. In rounds, until nothing is left to try or the budget is spent: tries for a lower way out of
 * every valley, and probes round every recognisable minimum below `highest` that is no copy. */
SublevelStatus sl_complete_network(Sublevel *context, SlSurvey *survey, double highest);

#endif
