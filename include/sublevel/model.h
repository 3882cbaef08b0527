/* Energy functions, and sampling from them. */
#ifndef SUBLEVEL_MODEL_H
#define SUBLEVEL_MODEL_H

#include "core.h"
#include "user_model.h"

typedef struct SublevelModel SublevelModel; /* an energy function, on every rank */

SUBLEVEL_API const SublevelOptions *sublevel_model_options(void);
/* Collective. The built-in model or shared library that -model names; NULL, and no error, if it is not set.
 * Options: sublevel_model_options. */
SUBLEVEL_API SublevelStatus sublevel_model_load(Sublevel *context, SublevelModel **model);
/* NULL is allowed. */
SUBLEVEL_API void sublevel_model_destroy(SublevelModel *model);

SUBLEVEL_API const SublevelOptions *sublevel_sample_options(void);
/* Collective. Draws from a ladder of tempered and truncated versions of the model. Options:
 * sublevel_sample_options. */
SUBLEVEL_API SublevelStatus sublevel_model_sample(Sublevel *context, SublevelModel *model,
                                                  SublevelSamples **samples);
/* How the samples were read or drawn, and any warnings, as lines for a person. A string to free(), or NULL if
 * memory ran out. */
SUBLEVEL_API char *sublevel_samples_describe(const SublevelSamples *samples);

SUBLEVEL_API const SublevelOptions *sublevel_refine_options(void);
/* Collective. As sublevel_tree_build, but checks the model against the samples and then uses it to make the
 * tree exact. The model may be NULL. Options: sublevel_build_options and sublevel_refine_options. */
SUBLEVEL_API SublevelStatus sublevel_tree_build_with_model(Sublevel *context, SublevelModel *model,
                                                           SublevelSamples **samples, SublevelTree **tree);

SUBLEVEL_API const SublevelOptions *sublevel_explore_options(void);
/* Collective. Samples the model and builds its exact tree. Options: sublevel_explore_options. */
SUBLEVEL_API SublevelStatus sublevel_model_explore(Sublevel *context, SublevelModel *model,
                                                   SublevelTree **tree);

#endif
