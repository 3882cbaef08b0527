/* Exact, independent draws from a tempered posterior (section 5.2). No MPI. */
#ifndef SL_MODEL_DNA_DRAW_H
#define SL_MODEL_DNA_DRAW_H

#include "model/dna/forward.h"

/* Fills `count` zeroed states. The seed and the stream name the random numbers. False if memory ran out. */
bool sl_draw_segmentations(const SlForward *forward, uint64_t seed, uint64_t stream, int64_t count,
                           int32_t *states);

#endif
