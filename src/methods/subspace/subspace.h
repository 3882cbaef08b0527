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
    int32_t *group_of_row;         /* of the sample */
    SlUnconfirmedList unconfirmed; /* on rank 0 until the modes are found */
    double *projected;             /* this rank's rows, and then on rank 0 those of the sample */
    SlDensityModes modes;
} SlSubspace;

/* The most rows that are searched, in d dimensions. */
static inline int64_t sl_subspace_rows(int64_t d) {
    return sl_max(SL_SUBSPACE_FEWEST_ROWS,
                  sl_min(SL_SUBSPACE_ROWS + SL_SUBSPACE_ROWS_A_COLUMN * d, SL_SUBSPACE_MOST_VALUES / d));
}

/* The same under -marginal, where few coordinates leave room for more. */
static inline int64_t sl_marginal_rows(int64_t d) {
    return d <= SL_MARGINAL_MOST_DIMENSIONS ? SL_MARGINAL_ROWS : sl_subspace_rows(d);
}

/* All collective, and in this order. */

/* Searches about `rows` rows. The caller may first set subspace->search.insists. */
SublevelStatus sl_find_subspace(Sublevel *context, const SublevelSamples *samples, int64_t rows,
                                SlSubspace *subspace);
/* Optional: drops the directions if, in few dimensions, the build's leaves already part all that they do. */
SublevelStatus sl_drop_needless_directions(Sublevel *context, const SlBuild *build, SlSubspace *subspace);
/* Finds one mode if there are no directions. */
SublevelStatus sl_find_subspace_modes(Sublevel *context, const SublevelSamples *samples, bool has_energies,
                                      SlSubspace *subspace);

void sl_subspace_free(SlSubspace *subspace);

#endif
