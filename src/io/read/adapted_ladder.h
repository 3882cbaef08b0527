/* A ladder that was tuned during the run has other temperatures at each step. */
#ifndef SL_IO_READ_ADAPTED_LADDER_H
#define SL_IO_READ_ADAPTED_LADDER_H

#include "io/read/rows.h"

/* Collective: pools temperatures so close that one level can stand for them. SL_TEMPERATURE holds each row's
 * place among the `count` rising `temperatures`; all three are replaced by those of the pools. */
SublevelStatus sl_pool_temperatures(Sublevel *context, SlRows *rows, double *temperatures, int64_t *count);

#endif
