/* The points that were still alive when nested sampling stopped. They are the lowest energies of the run, and
 * stand in a file of their own. Collective. */
#ifndef SL_IO_READ_FORMATS_LIVE_POINTS_H
#define SL_IO_READ_FORMATS_LIVE_POINTS_H

#include "io/read/source.h"

/* Loads root + ending, whose columns are those of the source but for `lacking`, which is a column or -1.
 * Keeps the points that are better than all the `dead`, since a finished run lists them there too. Where
 * there is no such file, `live` stays {0}. */
SublevelStatus sl_load_live_points(const SlSource *source, int root, const char *ending, int lacking,
                                   const SlRows *dead, SlRows *live);

/* Moves them to the end of the arranged `rows`. */
SublevelStatus sl_add_live_points(const SlSource *source, SlRows *rows, SlRows *live);

/* For a source that is itself a file of live points. */
SublevelStatus sl_defer_to_dead_points(SlSource *source, int root, const char *ending);

#endif
