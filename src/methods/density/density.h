/* The modes of the samples' density in a few coordinates. The estimated free energy takes the place of the
 * energy, and rows go through the same rings, links and clustering as for any tree. The estimate rests on a
 * subsample, so beyond some number more rows would show no more of it: the rest follow the nearest that was
 * linked. */
#ifndef SL_METHODS_DENSITY_DENSITY_H
#define SL_METHODS_DENSITY_DENSITY_H

#include "methods/density/peaks.h"

/* Starts as {0}. */
typedef struct {
    SlPeaks peaks;     /* the same on every rank */
    SlKernelRows kept; /* without energies */
    /* For this rank's rows. */
    int32_t *peak_of_row;
    double *free_energy; /* -log of the normalised density of the images */
} SlDensityModes;

typedef struct {
    const SublevelSamples *samples; /* for the rows' weights */
    const double *images;           /* of this rank's rows */
    int width, dimension;           /* of an image, and of the space that they lie in */
    /* On rank 0. */
    SlDipTest test; /* with only its sample, images and has_energies */
    int64_t earlier_tests;
    const SlWhitening *circles; /* that made the images, if any of them are angles; else NULL */
} SlDensityProblem;

/* Collective. Adds to rank 0's `unconfirmed`. */
SublevelStatus sl_find_density_modes(Sublevel *context, SlDensityProblem problem, SlDensityModes *modes,
                                     SlUnconfirmedList *unconfirmed);
void sl_density_modes_free(SlDensityModes *modes);

#endif
