/* A ladder that was tuned during the run has other temperatures at each step. */
#ifndef SL_IO_READ_ADAPTED_LADDER_H
#define SL_IO_READ_ADAPTED_LADDER_H

#include "io/read/rows.h"

/* Collective: pools temperatures so close that one level can stand for them, and gives each row that of its
 * pool. Counts the pools, but gives up once they exceed SL_MOST_LEVELS. */
SublevelStatus sl_pool_temperatures(Sublevel *context, SlRows *rows, int64_t *count);

#endif
