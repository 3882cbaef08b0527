/* The influence of each block of samples on the ladder's normalising constants, and so on the weights. A tilt
 * is the resulting change in log weight, as a function of energy. */
#ifndef SL_ESTIMATES_UNCERTAINTY_TILTS_H
#define SL_ESTIMATES_UNCERTAINTY_TILTS_H

#include "estimates/uncertainty/blocks.h"

/* Starts as {0}. There are no bins if the weights are exact. */
typedef struct {
    int bins;        /* of tempered energy, with about equally many rows */
    int32_t *of_row; /* the bin of each of this rank's rows */
    double *tilt;    /* blocks by bins: the change in the log weight of that bin's rows */
} SlTilts;

/* Collective. */
SublevelStatus sl_find_tilts(Sublevel *context, const SublevelSamples *samples, const SlBlocks *blocks,
                             int bins, SlTilts *tilts);
void sl_tilts_free(SlTilts *tilts);

#endif
