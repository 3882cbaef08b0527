/* The modes of the samples' density in a few coordinates. The estimated free energy takes the place of the
 * energy, and the rows go through the same rings, links and clustering as for any tree. */
#ifndef SL_METHODS_DENSITY_DENSITY_H
#define SL_METHODS_DENSITY_DENSITY_H

#include "methods/density/peaks.h"

/* Starts as {0}. */
typedef struct {
    SlPeaks peaks;        /* the same on every rank */
    int32_t *peak_of_row; /* for this rank's rows */
} SlDensityModes;

/* Collective. `rows` has the coordinates, and gets their free energies. Takes over the whitening, which gave
 * the images of `test`. Only rank 0's `test`, `earlier_tests` and `unconfirmed` are used. */
SublevelStatus sl_find_density_modes(Sublevel *context, SublevelSamples *rows, SlWhitening *whitening,
                                     SlDipTest test, int64_t earlier_tests, SlDensityModes *modes,
                                     SlUnconfirmedList *unconfirmed);
void sl_density_modes_free(SlDensityModes *modes);

#endif
