/* One ladder for all the files. Collective. */
#ifndef SL_IO_READ_LEVELS_H
#define SL_IO_READ_LEVELS_H

#include "io/read/source.h"

/* Adds the file's levels or temperatures to `ladder`, but for those that earlier files gave it, and leaves
 * SL_LEVEL referring to that. Rows with neither are left as they are. */
SublevelStatus sl_join_ladder(const SlSource *source, SlRows *rows, SlLadder *ladder);

/* Puts the rows whose level is -1, from files that had no temperatures, at T = 1. */
SublevelStatus sl_complete_ladder(Sublevel *context, SlRows *rows, SlLadder *ladder);

#endif
