/* One quadratic through the energies of a whole basin, in any dimension. No MPI.
 *
 * It starts with few terms: linear ones, a square for each coordinate, and the samples' own metric. Conjugate
 * gradients then add the rest, at n d^2 a step, for as long as that helps on rows left out of the fit. */
#ifndef SL_METHODS_SUBSPACE_BASIN_FIT_H
#define SL_METHODS_SUBSPACE_BASIN_FIT_H

#include <stdbool.h>
#include <stdint.h>

/* In whitened coordinates z, with x = mean + factor z, the energy is minimum + (z - centre)' hessian (z -
 * centre) / 2. Starts as {0}. */
typedef struct {
    int d;
    double *mean, *factor, *hessian, *centre;
    double minimum;    /* NaN if the fit has none */
    double residual;   /* the standard deviation, on the rows left out */
    double half_width; /* how far the true minimum may be from it */
} SlBasinFit;

/* The rows are in time order, and `x` is overwritten. False if memory ran out. */
bool sl_fit_basin(double *x, const double *energy, int64_t count, int d, SlBasinFit *fit);
void sl_basin_fit_free(SlBasinFit *fit);

/* How far a fit to rows in d dimensions may be out at its centre, given its residual. */
double sl_extrapolation_error(double residual, int d);

/* `scratch` holds d numbers, and may be `x`. */
double sl_basin_fit_at(const SlBasinFit *fit, const double *x, double *scratch);
/* x = mean + factor z. */
void sl_basin_fit_unwhiten(const SlBasinFit *fit, const double *z, double *x);

#endif
