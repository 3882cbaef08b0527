/* Projection pursuit: directions along which whitened rows are least like a normal density. No MPI.
 *
 * Each start climbs the mean of a contrast function by the fixed-point step of FastICA (Hyvarinen 1999). No
 * one contrast sees every mixture, since weights of 0.2 and 0.8 have no kurtosis and equal ones no skewness,
 * so the starts share out several. */
#ifndef SL_METHODS_SUBSPACE_PURSUIT_H
#define SL_METHODS_SUBSPACE_PURSUIT_H

#include "base/dense.h"

enum { SL_MOST_PURSUITS = 32 };

/* How many directions are sought in this many dimensions. */
int sl_pursuit_count(int64_t dimension);

/* Fills `directions` with that many unit vectors. `round` picks the starts. False if memory ran out. */
bool sl_pursue(SlMatrix rows, int round, double *directions);

/* Fills `directions` with about the `count` leading principal axes of the rows, whose mean is taken as 0.
 * False if memory ran out. */
bool sl_leading_axes(SlMatrix rows, int count, double *directions);

#endif
