/* From samples to their tree. */
#ifndef SUBLEVEL_TREE_H
#define SUBLEVEL_TREE_H

#include "core.h"

SUBLEVEL_API const SublevelOptions *sublevel_build_options(void);
/* Collective. The tree takes over the samples' memory: `*samples` is NULL afterwards, even on failure.
 * Options: sublevel_build_options. */
SUBLEVEL_API SublevelStatus sublevel_tree_build(Sublevel *context, SublevelSamples **samples,
                                                SublevelTree **tree);
/* NULL is allowed. */
SUBLEVEL_API void sublevel_tree_destroy(SublevelTree *tree);

#endif
