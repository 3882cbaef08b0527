/* Output is written under a temporary name, synced to disk and renamed, so a failed run or a crashed node
 * leaves the earlier file whole. */
#ifndef SL_BASE_FILES_H
#define SL_BASE_FILES_H

#include "base/context.h"

/* Collective: creates an empty file beside `path`, and gives its name. */
SublevelStatus sl_output_begin(Sublevel *context, const char *path, char **temporary);

/* Local: adds the text to the end of the temporary file. */
SublevelStatus sl_output_append(Sublevel *context, const char *temporary, const char *path,
                                const SlText *text);

/* Collective: claims disk space for a part of the temporary file. A large part goes unclaimed on a file
 * system that has no way but to write it. */
SublevelStatus sl_output_reserve(Sublevel *context, const char *temporary, const char *path, int64_t first,
                                 int64_t bytes);

/* Collective, after the file is closed: renames it if every rank's `status` is good, and removes it if not.
 * Frees `temporary`, which may be NULL if sl_output_begin failed. Returns the agreed status. */
SublevelStatus sl_output_finish(Sublevel *context, SublevelStatus status, char *temporary, const char *path);

/* Collective: writes rank 0's text to `path`. */
SublevelStatus sl_output_text(Sublevel *context, const char *path, const SlText *text);

#endif
