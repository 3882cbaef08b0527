/* Cutting the rows into blocks that are as nearly independent as can be, for batch-means errors.
 *
 * Run r is made of the r-th chain of every level, so it is one independent copy of the ladder. A block is one
 * stretch of time in one run, across all its levels, because samplers pass states between levels. */
#ifndef SL_ESTIMATES_UNCERTAINTY_BLOCKS_H
#define SL_ESTIMATES_UNCERTAINTY_BLOCKS_H

#include "samples/samples.h"

/* Starts as {0}. */
typedef struct {
    int runs, stretches; /* block number run * stretches + stretch; many runs are pooled into fewer */
    int32_t *of_row;     /* for this rank's rows; free() it */
} SlBlocks;

/* Collective: at most `most` blocks, which must be 4 or more. */
SublevelStatus sl_cut_blocks(Sublevel *context, const SublevelSamples *samples, int most, SlBlocks *blocks);

#endif
