/* Chooses where a rough search looks, by a beam search: at each level, the nearest children of the nodes kept
 * on the level above. A batch of queries goes down together, and each chooses as it would alone. */
#ifndef SL_GEOMETRY_EUCLID_BEAM_H
#define SL_GEOMETRY_EUCLID_BEAM_H

#include "geometry/euclid/atlas.h"
#include "geometry/euclid/kernel.h"

enum { MOST_ERRANDS = 5, MOST_QUERIES = 256, MOST_KEPT = 6144 };

typedef struct {
    const double *x;
    const float *rounded;
    double *list;    /* its k least squared distances so far, rising */
    int64_t skipped; /* a place in the part, or -1 */
    int32_t errand;  /* the number of the one under way, or 0 at home */
    int32_t reach;   /* no box is chosen whose key is this or more */
    bool coarse;     /* floats are too coarse at x, so doubles measure */
} SlKdQuery;

typedef struct {
    const SlKdKernel *kernel;
    SlKdLayout part, atlas;
    int leaves, twigs; /* the most to choose at home; twice the leaves may be chosen away */
    int most_queries;  /* in a batch */
    SlKdFront front, spare;
    int32_t *keys, bounds[MOST_QUERIES];
} SlKdBeam;

/* False if memory ran out. Free the beam either way. */
bool sl_kd_beam_start(const SlKdRough *rough, SlKdBeam *beam);
void sl_kd_beam_free(SlKdBeam *beam);

/* Leaves the chosen leaves in the beam's front. `district` counts in the part. At home, it sets each query's
 * reach to that of its farthest leaf. */
void sl_kd_choose_leaves(SlKdBeam *beam, int64_t district, bool at_home, SlKdQuery *const *queries,
                         int count);

/* Leaves up to MOST_ERRANDS + 1 districts for each query in the front. First cuts the reach to its k-th
 * distance. */
void sl_kd_choose_districts(SlKdBeam *beam, int k, SlKdQuery *const *queries, int count);

#endif
