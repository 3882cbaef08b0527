/* Whether a model is the one that the samples came from. Both functions are collective. */
#ifndef SL_WORKFLOWS_REFINE_AGREEMENT_H
#define SL_WORKFLOWS_REFINE_AGREEMENT_H

#include "model/search/surface.h"

/* Compares the energies of some rows. A constant difference becomes the model's offset, and the samples take
 * the model's periods. */
SublevelStatus sl_match_model(Sublevel *context, SublevelModel *model, SublevelSamples *samples);

/* Compares the model's gradient, if it has one, with finite differences at some rows. */
SublevelStatus sl_check_gradient(Sublevel *context, SlSurface surface, const SublevelSamples *samples);

#endif
