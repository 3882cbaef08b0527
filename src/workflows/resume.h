/* The checkpoint of all that a method leaves in a build. */
#ifndef SL_WORKFLOWS_RESUME_H
#define SL_WORKFLOWS_RESUME_H

#include "methods/method.h"
#include "model/functions/model.h"

/* Collective: as sl_link. A checkpoint holds only one such build. `model` is the oracle's, or NULL. */
SublevelStatus sl_link_resumably(Sublevel *context, SublevelModel *model, SlBuild *build);

/* Collective: whether the build's rows, as they now stand, are those of a saved checkpoint. */
SublevelStatus sl_has_checkpoint_of_rows(Sublevel *context, const SlBuild *build, bool *has);

#endif
