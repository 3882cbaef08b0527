/* The small files that samplers write beside their output. Their names are a root, which is the start of the
 * source's own path, and an ending. Functions that take a source are collective. */
#ifndef SL_IO_READ_FORMATS_COMPANION_H
#define SL_IO_READ_FORMATS_COMPANION_H

#include <limits.h>

#include "io/read/source.h"

/* The length of the path before `ending` (and a further .gz), or -1 if it does not end so. */
int sl_root_before(const char *path, const char *ending);
/* The first of the endings that the path has, or else the last; `root` gets what sl_root_before gives for it.
 */
int sl_find_ending(const char *path, const char *const *endings, int count, int *root);
/* The root without a last number and the separator before it, as in root_2 or root.2. */
int sl_root_without_number(const char *path, int root);

/* The length of the path up to the file's own name: the root of its folder. */
int sl_folder_of(const char *path);

/* For a source that has no samples of its own, and is passed over if that companion is read. */
SublevelStatus sl_defer_to(SlSource *source, int root, const char *ending, const char *holds_only);

/* Whether there is such a file, gzipped or not. A root of -1 has no companions. */
bool sl_companion_path(const SlSource *source, int root, const char *ending, char path[PATH_MAX]);
bool sl_companion_exists(const SlSource *source, int root, const char *ending);
/* Leaves `text` empty if there is no such file. */
SublevelStatus sl_companion_read(const SlSource *source, int root, const char *ending, SlText *text);

/* The comments among and below the source's rows, from the first that has `start` in it. This reads the file
 * once more, so `text` stays empty for a pipe. */
SublevelStatus sl_read_comments(const SlSource *source, const char *start, SlText *text);

/* What follows "key =" or "key:" where that starts a line, but for blanks, quotes and #; or NULL. */
const char *sl_setting_in(const char *text, const char *key);
/* That as a number, or `fallback`. */
double sl_number_in(const char *text, const char *key, double fallback);
/* The number that a companion gives a key; `value` stays as it is if there is none. */
SublevelStatus sl_companion_number(const SlSource *source, int root, const char *ending, const char *key,
                                   double *value);

/* Names `count` columns from `first` on after root.paramnames, leaves out those that it marks as derived, and
 * takes periods from root.ranges. */
SublevelStatus sl_name_parameters(SlSource *source, int root, int first, int count);

/* Local: names them p1, p2 and so on. False if memory ran out. */
bool sl_number_parameters(SlSource *source, int first, int count);

/* Names a column of a file that has no header, and gives it a role unless that is SL_ROLES. */
SublevelStatus sl_name_column(SlSource *source, int column, const char *name, SlRole role);
/* For rows of a weight, an energy and then the parameters. */
SublevelStatus sl_describe_weighted_rows(SlSource *source, int root, const char *energy, SlRole weight);

#endif
