/* Chooses the leaves nearest a point by a beam search: at each level, the nearest children of the nodes kept
 * on the level above. Every CPU makes the same choice. */
#ifndef SL_GEOMETRY_EUCLID_BEAM_H
#define SL_GEOMETRY_EUCLID_BEAM_H

#include "geometry/euclid/kernel.h"

enum { MIN_BEAM = 4, MAX_BEAM = 4096 };

typedef struct {
    const SlKdLayout *tree;
    const SlKdKernel *kernel;
    int64_t width;
    int64_t *leaves, count; /* the choice, in rising order */
    int64_t *parents;
    int32_t *keys;
    float *rounded;
} SlKdBeam;

/* For `width` leaves, from MIN_BEAM to MAX_BEAM. False if memory ran out. Free the beam either way. */
bool sl_kd_beam_start(const SlKdLayout *tree, int64_t width, SlKdBeam *beam);
void sl_kd_beam_free(SlKdBeam *beam);

/* Chooses for the point at `position`; its own leaf is always among them. False if floats are too coarse
 * there to rank the leaves. */
bool sl_kd_beam_choose(SlKdBeam *beam, int64_t position);

#endif
