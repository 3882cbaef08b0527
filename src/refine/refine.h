/* What the options ask of refinement. */
#ifndef SL_REFINE_REFINE_H
#define SL_REFINE_REFINE_H

#include "base/options.h"
#include "models/model.h"

extern const SlOptions sl_refine_options;

/* Local: the value of -budget, and whether -refine is other than none. The model may be NULL. */
SublevelStatus sl_read_budget(Sublevel *context, const SublevelModel *model, int64_t *budget, bool *refines);

#endif
