/* Exact searches in any metric space. No MPI.
 *
 * Each point is coded by its distances to a few pivots. By the triangle inequality, two points are at least
 * as far apart as their distances to any one pivot differ, so a kd-tree of the codes rules out most pairs
 * without measuring them. */
#ifndef SL_GEOMETRY_METRIC_INDEX_H
#define SL_GEOMETRY_METRIC_INDEX_H

#include "geometry/metric/blocks.h"

enum { SL_PIVOTS = 32 };

/* Distances to the pivots, rounded down to a multiple of the index's unit. */
typedef struct {
    int16_t to[SL_PIVOTS];
} SlCode;

/* The points `first` to `end - 1` of the index's order. The lower child is the next node. */
typedef struct {
    SlCode low, high;
    int64_t first, end;
    int64_t upper_child; /* 0 in a bucket, which is one block of points */
} SlMetricNode;

typedef struct {
    const SlSpace *space;
    int64_t count;
    double *x; /* x, id and codes are in the index's order */
    int64_t *id;
    SlCode *codes;
    int pivot_count;
    double *pivots;
    SlBlockRow *blocks, *pivot_blocks; /* if the space has blocks */
    double unit;
    int slack; /* how many units rounding can add to the difference of two codes */
    SlMetricNode *nodes;
    int64_t node_count;
} SlMetricIndex;

/* For a space that has a `distance`. Its indexes are SlMetricIndex. */
extern const SlSearches sl_metric_searches;

/* An index of a copy of one or more points, or NULL if memory ran out. It borrows the space. */
SlMetricIndex *sl_metric_index_create(const SlSpace *space, const double *x, int64_t count);
void sl_metric_index_destroy(SlMetricIndex *index);

/* Fills in the distances from `from` to the block of points that starts at `first` in a list of `count`.
 * Those above `limit` may be too small, but stay above it. */
void sl_measure_block(const SlSpace *space, const double *from, const double *x, const SlBlockRow *blocks,
                      int64_t first, int64_t count, double limit, double *distances);

static inline int16_t sl_metric_code(const SlMetricIndex *index, double distance) {
    const double units = distance / index->unit;
    return (int16_t)(units < INT16_MAX ? units : INT16_MAX);
}

typedef struct {
    double distance;
    int64_t id;
} SlNeighbour;

typedef struct {
    const double *x;
    const SlCode *code; /* of x, if it is one of the index's points; otherwise NULL */
    double limit;       /* the farthest that a neighbour may be */
    int wanted;

    /* Optional: points of `own_group` are passed over. A node's group is negative if its points differ. */
    const int64_t *point_group, *node_group;
    int64_t own_group;
} SlMetricQuery;

/* Fills `found` with up to query->wanted points, by rising (distance, id), and returns their number. */
int sl_metric_search(const SlMetricIndex *index, const SlMetricQuery *query, SlNeighbour *found);

/* As the member of SlSearches. */
bool sl_metric_spanning_tree(const SlMetricIndex *index, SlEdge *edges);

#endif
