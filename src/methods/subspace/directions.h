/* Finds the directions in which modes may differ. No MPI.
 *
 * Each round whitens the rows about the means of their groups, proposes directions, and cuts the groups along
 * those. When no cut is left, the groups' discriminants (Fisher 1936) span the subspace. */
#ifndef SL_METHODS_SUBSPACE_DIRECTIONS_H
#define SL_METHODS_SUBSPACE_DIRECTIONS_H

#include "base/thresholds.h"
#include "methods/density/unconfirmed.h"
#include "methods/subspace/projection.h"

typedef struct {
    bool insists;        /* given: with no cut, the leading components are the directions */
    int64_t tests;       /* made on the held-out rows */
    int64_t independent; /* coordinates; left alone if the rows are too few to tell */
    int32_t group_count;
    int64_t lowest_row[SL_CUT_MOST_GROUPS]; /* of each group */
} SlSearchSummary;

/* Gives the projection its directions, perhaps none; a typical group has unit variance along each.
 * `group_of_row` starts as zeros. False if memory ran out. */
bool sl_find_directions(const SlSplitSample *sample, SlProjection *projection, SlSearchSummary *summary,
                        int32_t *group_of_row, SlUnconfirmedList *unconfirmed);

#endif
