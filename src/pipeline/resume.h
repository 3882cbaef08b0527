/* The checkpoint of all that a method leaves in a build. */
#ifndef SL_PIPELINE_RESUME_H
#define SL_PIPELINE_RESUME_H

#include "linkage/method.h"
#include "models/model.h"

/* Collective: as sl_link. A checkpoint holds only one such build. `model` is the oracle's, or NULL. */
SublevelStatus sl_link_resumably(Sublevel *context, SublevelModel *model, SlBuild *build);

#endif
