/* Building a kd-tree step by step, for trees that are parts of a larger one, or that processes share. No MPI.
 *
 * A cell is the points of one box. It is split in two along the axis on which a sample of it varies most, and
 * each side keeps the order that its points had. Released checkpoints hold positions, so the order that
 * results must never change. */
#ifndef SL_GEOMETRY_KD_BUILD_H
#define SL_GEOMETRY_KD_BUILD_H

#include "geometry/kd_tree.h"

enum { SL_KD_MOST_SAMPLED = 256, SL_KD_LANDMARKS = 31 };

/* Those who build one tree together. `meet` returns when all have called it, with their writes visible. */
typedef struct {
    int member, members;
    void (*meet)(void *user);
    void *user;
} SlTeam;

size_t sl_kd_bytes(int64_t count, int dimension);
/* `block` has sl_kd_bytes, aligned to 64. Fill in the view's x and id, and then order, bound and round it. */
SlKdTree sl_kd_view(void *block, int64_t count, int dimension);

/* The left side of a cell gets the largest power of two that is less than its count: the lowest points along
 * the axis, and of equal ones the first. */
static inline int64_t sl_kd_left_count(int64_t count) {
    return INT64_C(1) << (63 - __builtin_clzll((uint64_t)count - 1));
}

/* A cell's sample is this many of its points, from the first on, count / size apart. */
int64_t sl_kd_sample_size(int64_t count);
int sl_kd_split_axis(const double *sample, int64_t size, int dimension);

/* Orders the cell of `count` points from `first` on. `values`, if not NULL, has one for each of the tree's
 * points, and moves with them. Coordinates are finite. False if memory ran out. */
bool sl_kd_order(const SlKdTree *tree, int64_t first, int64_t count, double *values);

/* Finds the boxes. A NULL team means alone. */
void sl_kd_bound(const SlKdTree *view, const SlTeam *team);
/* The low corner and then the high one of a run of points; it starts at a multiple of 512, and ends at one or
 * at the tree's end. */
void sl_kd_enclose(const SlKdTree *view, int64_t first, int64_t count, double *box);

/* Makes the single-precision copies. The parts of one tree round alike if they are given its `box`, and as
 * `landmarks` its points at sl_kd_landmark. */
void sl_kd_round(const SlKdTree *view, const SlTeam *team, const double *box, const double *landmarks);
int64_t sl_kd_landmark(int64_t count, int number);

#endif
