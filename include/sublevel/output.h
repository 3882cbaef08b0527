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
SUBLEVEL_API const SublevelOptions *sublevel_mode_options(void);
/* Collective. The summary for a person, or JSON with -json; with -mode, the statistics of that mode. Rank 0
 * gets a string to free(), the others NULL. Options: sublevel_show_options and sublevel_mode_options. */
SUBLEVEL_API SublevelStatus sublevel_tree_show(Sublevel *context, const SublevelTree *tree, char **text);

SUBLEVEL_API const SublevelOptions *sublevel_plot_options(void);
/* Collective. Writes a figure if `path` ends in .svg, or a report if in .html. Options:
 * sublevel_plot_options. */
SUBLEVEL_API SublevelStatus sublevel_tree_plot(Sublevel *context, const SublevelTree *tree, const char *path);

SUBLEVEL_API const SublevelOptions *sublevel_export_options(void);
/* Collective. Writes the tree or its samples for another program. Rank 0 gets a string to free() that names
 * the files and gives any warnings, the others NULL. Options: sublevel_export_options. */
SUBLEVEL_API SublevelStatus sublevel_tree_export(Sublevel *context, const SublevelTree *tree,
                                                 const char *path, char **remarks);

#endif
