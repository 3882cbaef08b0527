/* The stages of a build that belong to no method. All are collective; build.c has their order. */
#ifndef SL_WORKFLOWS_STAGES_H
#define SL_WORKFLOWS_STAGES_H

#include "tree/build.h"

extern const SlOptions sl_stage_options;

/* Gives the build an empty tree, which takes over the samples even on failure. */
SublevelStatus sl_take_samples(Sublevel *context, SublevelSamples **given, SlBuild *build);

/* Applies -fraction, and gives each row a log_volume unless it has one. */
SublevelStatus sl_weigh_rows(Sublevel *context, const SlBuild *build);

/* Merges repeated rows into points, and deals those into rings. */
SublevelStatus sl_deal_points(Sublevel *context, SlBuild *build);

/* Gives each row the leaf of its point. */
SublevelStatus sl_label_rows(Sublevel *context, const SlBuild *build);

#endif
