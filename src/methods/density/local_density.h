/* The free energy at a peak or saddle of the density, by local likelihood (Loader 1996). No MPI.
 *
 * The log density is taken to be quadratic under a normal kernel. The fit then follows from the
 * kernel-weighted mean and covariance, and is exact for a normal mode at any bandwidth, so smoothing does not
 * fill in the depths. The bandwidth is the widest whose result agrees with those of all narrower ones (Lepski
 * 1991). */
#ifndef SL_METHODS_DENSITY_LOCAL_DENSITY_H
#define SL_METHODS_DENSITY_LOCAL_DENSITY_H

#include "methods/adaptive/cloud/whitening.h"
#include "methods/density/kernel_rows.h"

typedef struct {
    const SlKernelRows *kept;
    const SlWhitening *whitening; /* for the circles among them */
} SlLocalDensity;

typedef struct {
    double value; /* NaN if too few rows lie near */
    double error;
    double below, above; /* how far the 90% interval reaches */
} SlFreeEnergyFit;

/* Moves `image` to the peak or saddle near it, with a bandwidth of at most `widest`. False if memory ran out.
 */
bool sl_fit_free_energy(const SlLocalDensity *density, bool at_saddle, double widest, double *image,
                        SlFreeEnergyFit *fit);

#endif
