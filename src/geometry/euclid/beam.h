/* Chooses where a rough search looks, by a beam search: at each level, the nearest children of the nodes kept
 * on the level above. Every CPU makes the same choice. */
#ifndef SL_GEOMETRY_EUCLID_BEAM_H
#define SL_GEOMETRY_EUCLID_BEAM_H

#include "geometry/euclid/atlas.h"
#include "geometry/euclid/kernel.h"

enum { MOST_ERRANDS = 5 };

typedef struct {
    const SlKdKernel *kernel;
    SlKdLayout part, atlas;
    int64_t first_district; /* of the part */
    int leaves, twigs;      /* the most to choose in one district */
} SlKdBeam;

typedef struct {
    const double *x;
    const float *rounded;
    float blur;
    /* No box is chosen whose key is this or more. Negative if floats are too coarse at x to rank the boxes.
     */
    int32_t reach;
} SlKdQuery;

SlKdBeam sl_kd_beam(const SlKdRough *rough);

/* Each returns how many it chose. Leaves count within their district. */

/* In the district of the part's point at `place`. Its own leaf is always among them. Sets the reach to that
 * of the farthest. */
int sl_kd_choose_at_home(const SlKdBeam *beam, int64_t place, SlKdQuery *query, uint8_t *leaves);

/* Other districts than that of `place`; `districts` has room for MOST_ERRANDS + 1. First cuts the reach to
 * the squared distance `limit`. */
int sl_kd_choose_districts(const SlKdBeam *beam, int64_t place, double limit, SlKdQuery *query,
                           int64_t *districts);

int sl_kd_choose_away(const SlKdBeam *beam, int64_t district, const SlKdQuery *query, uint8_t *leaves);

#endif
