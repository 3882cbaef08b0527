/* The steps of splitting a cell of points at an exact rank. They keep the points' order on each side. */
#ifndef SL_GEOMETRY_EUCLID_SPLIT_H
#define SL_GEOMETRY_EUCLID_SPLIT_H

#include <stdint.h>

enum { MAX_BINS = 1024 };

/* Some of the rows of `x`, and room for a key and a bin for each. */
typedef struct {
    const double *x;
    int dimension;
    const int64_t *row;
    int64_t count;
    double *key;
    uint16_t *bin;
} SlPiece;

/* Equal bins along one axis; the outer two are open. */
typedef struct {
    int axis, bins;
    double low, density;
} SlRuler;

/* Keys below the pivot go left, and so do the first `ties` that equal it. */
typedef struct {
    double pivot;
    int64_t ties;
} SlCut;

/* Along the axis on which a sample of the cell varies most. */
SlRuler sl_split_ruler(const SlPiece *cell);
/* Sets the piece's keys and bins, and counts each bin. */
void sl_split_tally(const SlPiece *piece, SlRuler ruler, int64_t *histogram);
/* The bin that holds the key of `*rank`, which becomes its rank in that bin. */
int sl_split_find_bin(const int64_t *histogram, int64_t *rank);
/* Copies the keys that are in one bin. */
void sl_split_collect(const SlPiece *piece, int bin, double *keys);
/* The cut that sends `rank` of the keys left. Reorders them. */
SlCut sl_split_cut(double *keys, int64_t count, int64_t rank);
/* Writes the rows of each side to `target`, from `left` and from `right` on. */
void sl_split_deal(const SlPiece *piece, SlCut cut, int64_t *target, int64_t left, int64_t right);

#endif
