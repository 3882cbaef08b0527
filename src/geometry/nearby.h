/* A point of a kd-tree near each of many others: several times quicker to find than the very nearest. No MPI.
 *
 * A query goes straight down to one small cell and takes the nearest point there. If that is far away for the
 * cell's size, as beside a gap, the search is exact after all. */
#ifndef SL_GEOMETRY_NEARBY_H
#define SL_GEOMETRY_NEARBY_H

#include "geometry/kd_tree.h"

typedef struct {
    double value;
    int64_t coordinate;
} SlSplit;

/* Starts as {0}. */
typedef struct {
    const SlKdTree *tree; /* borrowed */
    int depth;
    SlSplit *splits;      /* node i has the children 2 i and 2 i + 1; the root is 1 */
    SlPosition *position; /* of the points, cell by cell */
    double *x;            /* theirs */
    double *trusted;      /* for each cell, the squared distance within which its answer stands */
} SlNearby;

/* The tree has a point at least. Both are false if memory ran out. */
bool sl_nearby_create(const SlKdTree *tree, SlNearby *nearby);
bool sl_nearby_find(const SlNearby *nearby, const double *x, int64_t count, SlPosition *found);
void sl_nearby_free(SlNearby *nearby);

#endif
