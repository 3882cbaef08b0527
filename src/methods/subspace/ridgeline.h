/* The saddle of -log(exp(-a) + exp(-b)), for the fits a and b of two basins. No MPI.
 *
 * It lies on the ridgeline (Ray and Lindsay 2005): the minima of w a + (1 - w) b, for w from 0 to 1. */
#ifndef SL_METHODS_SUBSPACE_RIDGELINE_H
#define SL_METHODS_SUBSPACE_RIDGELINE_H

#include "methods/subspace/basin_fit.h"

/* Both fits have a minimum, and x is measured from one origin. Sets the saddle's location and energy; that is
 * NaN if there is none. False if memory ran out. */
bool sl_ridgeline_saddle(const SlBasinFit *a, const SlBasinFit *b, double *x, double *energy);

/* The two fits' joint energy at x. `scratch` holds d numbers. */
double sl_joint_energy(const SlBasinFit *a, const SlBasinFit *b, const double *x, double *scratch);

#endif
