/* The search from one point. It is slower than a group's, but takes any point and any k, and settles every
 * tie. */
#ifndef SL_GEOMETRY_EUCLID_SEARCH_H
#define SL_GEOMETRY_EUCLID_SEARCH_H

#include "base/sort.h"
#include "geometry/euclid/kernel.h"

typedef struct {
    const SlKdLayout *tree;
    const SlKdKernel *kernel;
    int k;
    SlKeyed *found; /* squared distances and positions; room for 2k */
    float *rounded; /* room for a point, or NULL to do without floats */

    /* Points of the set `skipped` are left out. Without these two, each position is its own set. */
    const int64_t *set;      /* [position] */
    const int64_t *node_set; /* [node number]: the set of all its points, or -1 */
} SlKdSearch;

/* False if memory ran out. Free the search either way. */
bool sl_kd_search_start(const SlKdLayout *tree, int k, SlKdSearch *search);
void sl_kd_search_free(SlKdSearch *search);

/* Finds the k nearest points whose squared distance is at most `limit`, nearest first. Returns their count.
 */
int64_t sl_kd_search(const SlKdSearch *search, const double *x, int64_t skipped, double limit);

/* Writes the k nearest points in some leaves, or in all if `leaves` is NULL. */
void sl_kd_search_row(const SlKdSearch *search, const double *x, int64_t skipped, const int64_t *leaves,
                      int64_t leaf_count, int64_t *position, double *squared);

/* False only if no search from inside `box` could find anything. Cheap, and often true when none would. */
bool sl_kd_reaches(const SlKdSearch *search, const double *box, int64_t skipped, double limit);

#endif
