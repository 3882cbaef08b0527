/* A build is sl_build_start, a method (sl_link), any refinement of build->tree's nodes and build->leaf, and
 * sl_build_finish. All but the last function are collective. */
#ifndef SL_PIPELINE_STAGES_H
#define SL_PIPELINE_STAGES_H

#include "linkage/method.h"

extern const SlOptions sl_stage_options;

/* Takes over the samples, even on failure; weighs them, unless they have a log_volume, and deals them. */
SublevelStatus sl_build_start(Sublevel *context, SublevelSamples **given, SlBuild *build);

/* Adds the evidence, the density of states, the masses and each row's leaf, and hands over the tree. */
SublevelStatus sl_build_finish(Sublevel *context, SlBuild *build, SublevelTree **tree);

void sl_build_free(SlBuild *build);

#endif
