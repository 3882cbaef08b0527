/* Chains: numbering them, burn-in and thinning. Collective. */
#ifndef SL_IO_READ_CHAINS_H
#define SL_IO_READ_CHAINS_H

#include "io/read/source.h"

/* Numbers a file's chains from 0. With no column to say, each level or temperature is taken for a chain, or
 * else the whole file; `known` tells whether that was needed. */
SublevelStatus sl_number_chains(const SlSource *source, SlRows *rows, int64_t *count, bool *known);

/* Applies -burn_in and -thin to each chain, and adds the rows that went to `dropped`. */
SublevelStatus sl_trim_chains(const SlSource *source, int64_t chain_count, SlRows *rows, int64_t *dropped);

#endif
