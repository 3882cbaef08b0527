/* Every point's neighbours by blocked brute force, for dimensions in which a tree prunes little. */
#ifndef SL_GEOMETRY_EUCLID_ALL_PAIRS_H
#define SL_GEOMETRY_EUCLID_ALL_PAIRS_H

#include "geometry/euclid/search.h"

/* Below this the tree always wins. */
enum { ALL_PAIRS_DIMENSION = 8 };

/* What one point of a full leaf would cost, in leaf scans of the tree search, given the leaf's true lists. */
double sl_kd_all_pairs_cost(const SlKdLayout *tree, int64_t leaf, int k, const double *squared);

/* As sl_kd_neighbours for the whole tree, with k at least 1. */
bool sl_kd_all_pairs(const SlKdLayout *tree, int k, int64_t *position, double *squared);

#endif
