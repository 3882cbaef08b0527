/* Splitting a cell of points at an exact rank. Only row numbers move. */
#ifndef SL_GEOMETRY_EUCLID_SPLIT_H
#define SL_GEOMETRY_EUCLID_SPLIT_H

#include "geometry/euclid/kernel.h"

typedef struct {
    const SlKdKernel *kernel;
    const double *x;
    int64_t dimension;
    int32_t *keys, *scratch; /* each with room for a cell, and KEY_SLACK */
} SlSplitter;

/* Splits the cell of some rows of `x`, and its sides in turn, until none has over `smallest`. False if memory
 * ran out. */
bool sl_split_rows(const SlSplitter *splitter, int32_t *rows, int64_t count, int64_t smallest);

/* Doubles below the pivot go left, and so do the first `ties` that equal it. */
typedef struct {
    double pivot;
    int64_t ties;
} SlCut;

/* The cut that sends `rank` of the values left. Reorders them. */
SlCut sl_split_cut(double *values, int64_t count, int64_t rank);

/* Asked of each value in turn. */
static inline bool sl_goes_left(SlCut *cut, double value) {
    return value < cut->pivot || (value == cut->pivot && cut->ties-- > 0);
}

/* As sl_kd_order, but a cell of over `most_rows` is split without row numbers, which have 32 bits. */
bool sl_kd_order_by_rows(const SlKdTree *tree, int64_t first, int64_t count, double *values,
                         int64_t most_rows);

#endif
