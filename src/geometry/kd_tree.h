/* Exact neighbour searches among points in Euclidean space. No MPI.
 *
 * A squared distance is the double sum of (a[c] - b[c])^2 by rising c, and equal distances are ordered by the
 * points' ids, so every answer is the same on every CPU. */
#ifndef SL_GEOMETRY_KD_TREE_H
#define SL_GEOMETRY_KD_TREE_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

/* Where a point stands in a tree's order. */
typedef int64_t SlPosition;

/* A view of one block of memory that holds no pointers, so processes may share the block. */
typedef struct {
    int dimension;
    int64_t count;
    double *x;   /* count by dimension; building puts the points in the tree's order */
    int64_t *id; /* the caller's distinct id of each point; moved with it */
    void *block;
} SlKdTree;

/* A tree in memory of its own, of a copy of the points, with ids 0 to count - 1. */
bool sl_kd_create(const double *x, int64_t count, int dimension, SlKdTree *tree);
void sl_kd_free(SlKdTree *tree);

/* The searches give positions in the tree's order, nearest first, and squared distances. They are false if
 * memory ran out. */

/* For each of the tree's points `first` to `first + count - 1`, its k nearest others; k < tree->count. */
bool sl_kd_neighbours(const SlKdTree *tree, int64_t first, int64_t count, int k, int64_t *position,
                      double *squared);

/* For each of `count` points anywhere, the k nearest in the tree; k <= tree->count, and may be thousands. */
bool sl_kd_nearest(const SlKdTree *tree, const double *x, int64_t count, int k, int64_t *position,
                   double *squared);

/* The same among the points whose squared distance is at most `limit[i]`, or all if `limit` is NULL. A short
 * list ends with positions of -1 at an infinite distance, so k may exceed the tree's count, which may be 0.
 * The points search together: many in one call are much faster than one at a time. */
bool sl_kd_nearest_within(const SlKdTree *tree, const double *x, const double *limit, int64_t count, int k,
                          int64_t *position, double *squared);

/* Lists of up to 255 that follow each other without gaps. There is room for k in each. */
typedef struct {
    int64_t total;
    uint8_t *lengths;
    int64_t *position;
    double *squared;
} SlKdPacked;

/* Closes the gaps of `count` lists as sl_kd_nearest_within gives them, which stand after the total so far. */
void sl_kd_pack_lists(int64_t first, int64_t count, int k, SlKdPacked *packed);

/* The lists of sl_kd_nearest_within, each in no order. This is the faster where the limits leave most short.
 */
bool sl_kd_nearest_packed(const SlKdTree *tree, const double *x, const double *limit, int64_t count, int k,
                          SlKdPacked *packed);

typedef struct {
    int64_t a, b; /* ids */
    double squared;
} SlEdge;

/* The count - 1 edges of the minimum spanning tree, each with a < b, by rising (squared, a, b). */
bool sl_kd_spanning_tree(const SlKdTree *tree, SlEdge *edges);

/* The closest pair, a from `first` and b from `second`, if its squared distance is at most `limit`; otherwise
 * a and b are -1. With `any`, stops at the first pair within the limit. */
SlEdge sl_kd_closest_pair(const SlKdTree *first, const SlKdTree *second, double limit, bool any);

/* "avx512", "avx2" or "portable": the widest that the CPU runs, unless the environment variable
 * SUBLEVEL_KERNEL names a narrower one. */
const char *sl_kd_kernel_name(void);

#endif
