/* Storing a tree, and asking it questions. */
#ifndef SUBLEVEL_OUTPUT_H
#define SUBLEVEL_OUTPUT_H

#include "core.h"

SUBLEVEL_API const SublevelOptions *sublevel_write_options(void);
/* Collective. Writes the tree file. Options: sublevel_write_options. */
SUBLEVEL_API SublevelStatus sublevel_tree_write(Sublevel *context, const SublevelTree *tree,
                                                const char *path);
/* Collective. */
SUBLEVEL_API SublevelStatus sublevel_tree_read(Sublevel *context, const char *path, SublevelTree **tree);

SUBLEVEL_API const SublevelOptions *sublevel_show_options(void);
/* Collective. The summary for a person, or JSON with -json. Rank 0 gets a string to free(), the others NULL.
 * Options: sublevel_show_options. */
SUBLEVEL_API SublevelStatus sublevel_tree_show(Sublevel *context, const SublevelTree *tree, char **text);

#endif
