/* Modes in many dimensions, where a point's neighbours are too far away to show them.
 *
 * Modes differ in few directions. Rank 0 finds those on a subsample (directions.h). Every row is projected on
 * them, and the modes of the density there are found and tested (methods/density). combine.h makes the tree.
 */
#ifndef SL_METHODS_SUBSPACE_SUBSPACE_H
#define SL_METHODS_SUBSPACE_SUBSPACE_H

#include "methods/density/density.h"
#include "methods/subspace/directions.h"
#include "tree/build.h"

/* Starts as {0}. */
typedef struct {
    SlSplitSample sample;
    SlProjection projection;
    SlSearchSummary search;
    SlUnconfirmedList unconfirmed; /* on rank 0 until the modes are found */
    SublevelSamples *projected;    /* this rank's rows; NULL if there are no directions */
    SlDensityModes modes;
} SlSubspace;

/* The most rows that are searched, in d dimensions. */
static inline int64_t sl_subspace_rows(int64_t d) {
    return sl_max(SL_SUBSPACE_FEWEST_ROWS,
                  sl_min(SL_SUBSPACE_ROWS + SL_SUBSPACE_ROWS_A_COLUMN * d, SL_SUBSPACE_MOST_VALUES / d));
}

/* Both collective, in this order. The second finds one mode if there are no directions; or, in few
 * dimensions, if the build's leaves already part all that the directions do. */
SublevelStatus sl_find_subspace(Sublevel *context, const SublevelSamples *samples, SlSubspace *subspace);
SublevelStatus sl_find_subspace_modes(Sublevel *context, const SlBuild *build, SlSubspace *subspace);

void sl_subspace_free(SlSubspace *subspace);

#endif
