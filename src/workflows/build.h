/* From samples to a finished tree. */
#ifndef SL_WORKFLOWS_BUILD_H
#define SL_WORKFLOWS_BUILD_H

#include "tree/build.h"
#include "workflows/refine/refine.h"

/* Collective; takes over the samples, even on failure. `build` has only its caller's fields set, and
 * `refinement` is NULL without a model. */
SublevelStatus sl_build_tree(Sublevel *context, SlBuild build, SlRefinement *refinement,
                             SublevelSamples **samples, SublevelTree **tree);

#endif
