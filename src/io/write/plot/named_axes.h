#ifndef SL_IO_WRITE_PLOT_NAMED_AXES_H
#define SL_IO_WRITE_PLOT_NAMED_AXES_H

#include "base/context.h"

/* Local: the places among `names` of those in the value of -coordinates, which is read as it is for a file's
 * columns. Free `*found` even on failure. `label` starts a message. */
SublevelStatus sl_find_named_axes(Sublevel *context, const char *label, const SlStrings *names,
                                  const char *list, int **found, int *count);

#endif
