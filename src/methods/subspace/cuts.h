/* Straight cuts through the troughs of single directions. No MPI.
 *
 * The search rows place each cut, and the held-out ones only pass or fail it. The groups that result are no
 * modes: a ring is cut into arcs. They show where to look, and what the shape within a mode is. */
#ifndef SL_METHODS_SUBSPACE_CUTS_H
#define SL_METHODS_SUBSPACE_CUTS_H

#include "base/dense.h"
#include "methods/density/unconfirmed.h"

typedef struct {
    const SlSplitSample *sample;
    int32_t *of_row;
    int32_t count;
    int64_t tests; /* made on the held-out rows */
} SlGroups;

/* Cuts the groups, again and again, along any column of the two matrices, which have a row for each of the
 * sample's. Only the most promising of the `features` are tested. Adds near misses to `unconfirmed`. False if
 * memory ran out. */
bool sl_cut_groups(SlGroups *groups, SlMatrix scores, SlMatrix features, SlUnconfirmedList *unconfirmed);

/* Fills `best` with the `count` columns that have the clearest troughs among the chosen rows. `values` is
 * scratch, one for each of those. Troughs whose evidence is at most `least` are not told apart. */
void sl_most_troughed(SlMatrix columns, const int64_t *rows, int64_t row_count, double *values, double least,
                      int count, int64_t *best);

#endif
