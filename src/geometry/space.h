/* A metric space, as single-linkage clustering needs it: a way to index a set of points, and three exact
 * searches. Points are rows of `dimension` doubles, and are named by their position in the set. No MPI. */
#ifndef SL_GEOMETRY_SPACE_H
#define SL_GEOMETRY_SPACE_H

#include "geometry/kd_tree.h"

typedef struct SlSpace SlSpace;
typedef struct SlBlockMetric SlBlockMetric;

/* Functions that return bool are false if memory ran out. */
typedef struct {
    /* An index of a copy of one or more points, or NULL if memory ran out. It borrows the space. */
    void *(*index)(const SlSpace *space, const double *x, int64_t count);
    /* NULL is allowed. */
    void (*release)(void *index);
    /* The count - 1 edges of the minimum spanning tree, each with a < b, by rising (squared, a, b). */
    bool (*spanning_tree)(const void *index, SlEdge *edges);
    /* Whether the closest pair of the two sets is at a squared distance of at most `limit`. */
    bool (*within)(const void *first, const void *second, double limit);
    /* For each of `count` points anywhere, the nearest in the set; the first of them if several tie. */
    bool (*nearest)(const void *index, const double *x, int64_t count, int64_t *nearest);
} SlSearches;

struct SlSpace {
    const SlSearches *searches;
    int dimension;
    bool discrete;        /* distances are whole numbers, and points at distance one are connected */
    const double *period; /* Euclidean: one for each coordinate, 0 for none; borrowed */

    /* Other spaces are known by their metric alone. */
    double (*distance)(const SlSpace *space, const double *a, const double *b);
    const SlBlockMetric *blocks; /* optional: the same, faster */
    double length;               /* segmentation: of the sequence */
    void *user;                  /* a user's metric */
};

/* A periodic coordinate is taken as a circle of the same circumference, so distances along it are chords. */
SlSpace sl_euclidean_space(int dimension, const double *period);

/* The distance is the number of coordinates that differ. */
SlSpace sl_hamming_space(int dimension);

/* A point lists change points, rising from 2 to `length`, and then zeros. The distance is that of
 * section 5.3: the fewest positions that must change segment. */
SlSpace sl_segmentation_space(int dimension, int64_t length);

#endif
