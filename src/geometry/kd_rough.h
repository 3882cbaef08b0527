/* Near neighbours at a bounded cost, for high dimension, in a kd-tree that may be cut into parts. No MPI.
 *
 * A district is an aligned run of SL_KD_DISTRICT positions, and a part is a run of districts. A point looks
 * at the `effort` points of its own district whose cells are nearest to it. It then sends an errand to each
 * of a few other districts, to look in the cells that are no farther. Its neighbours are the nearest of all
 * that were looked at, however the tree is cut.
 *
 * Distances are in single precision, unless that is too coarse. No two in a point's lists are equal. */
#ifndef SL_GEOMETRY_KD_ROUGH_H
#define SL_GEOMETRY_KD_ROUGH_H

#include "geometry/kd_tree.h"

enum { SL_KD_DISTRICT = 8192 };

/* The boxes of all districts of a tree of `total` points. Like a tree, it is a view of a block. */
typedef struct {
    int64_t total;
    int dimension;
    void *block;
} SlKdAtlas;

size_t sl_kd_atlas_bytes(int64_t total, int dimension);
/* Enters the districts of a part that starts at position `first`, and writes no other byte. */
void sl_kd_atlas_add(const SlKdAtlas *atlas, const SlKdTree *part, SlPosition first);
/* Once all are in. `part` is any that has points. */
void sl_kd_atlas_finish(const SlKdAtlas *atlas, const SlKdTree *part);

typedef struct {
    int32_t query, district;
    int32_t number; /* among the query's errands, from 1 */
    int32_t reach;  /* which cells to look in, in the search's own code */
} SlKdErrand;

/* Starts as {0}. */
typedef struct {
    SlKdErrand *items;
    int64_t count, capacity;
} SlKdErrands;

/* The parts of a tree must be rounded alike: see sl_kd_round. */
typedef struct {
    const SlKdTree *part;
    SlPosition first; /* of the part */
    const SlKdAtlas *atlas;
    int k; /* from 1 up */
    int64_t effort;
} SlKdRough;

/* Both give lists as sl_kd_nearest_within does, with positions that count in the part. */

/* For the part's points `first` to `first + count - 1`, the k nearest others that the part has for them.
 * Their errands to other parts are appended, with queries that count from `first`. */
bool sl_kd_rough_neighbours(const SlKdRough *rough, int64_t first, int32_t count, int64_t *position,
                            double *squared, SlKdErrands *errands);

/* Errand i has row i of `x`, of `limit` and of the answer. */
bool sl_kd_run_errands(const SlKdRough *rough, const SlKdErrand *errands, const double *x,
                       const double *limit, int32_t count, int64_t *position, double *squared);

#endif
