/* From the columns as they were stored to the few that samples have. All functions are collective. */
#ifndef SL_IO_READ_INTERPRET_H
#define SL_IO_READ_INTERPRET_H

#include "io/read/source.h"

/* Leaves only SL_ENERGY, SL_TEMPERED_ENERGY, SL_TEMPERATURE, SL_LEVEL, SL_REPEATS, SL_LOG_WEIGHT and
 * SL_CHAIN, in units of kT. */
SublevelStatus sl_interpret_rows(SlSource *source, SlRows *rows);

/* Drops rows that cannot be used, and says so. */
void sl_drop_unusable_rows(const SlSource *source, SlRows *rows);

/* Warns of coordinates that do not behave like coordinates. */
SublevelStatus sl_doubt_coordinates(const SlSource *source, const SlRows *rows);

#endif
