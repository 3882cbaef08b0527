/* What a run was asked to do: each option that can change the result. */
#ifndef SL_BASE_CHECKPOINT_RECIPE_H
#define SL_BASE_CHECKPOINT_RECIPE_H

#include "base/context.h"

/* Collective. An option that names a file, such as a model's library, brings in the file's checksum. */
SublevelStatus sl_recipe_create(Sublevel *context, SlStrings *recipe);

/* Local: whether they differ. If so, `cause` gets a phrase such as "was made with -seed 2, unlike this
 * run". */
bool sl_recipes_differ(const SlStrings *saved, const SlStrings *own, char *cause, size_t size);

#endif
