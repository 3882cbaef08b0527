/* Rank 0's part: floods the basins of the free energy from below, and keeps apart those that pass the test.
 * No MPI. */
#ifndef SL_METHODS_DENSITY_PEAKS_H
#define SL_METHODS_DENSITY_PEAKS_H

#include "methods/adaptive/tests/walls.h"
#include "methods/density/confirm.h"
#include "methods/density/free_energy.h"
#include "methods/density/local_density.h"
#include "methods/density/unconfirmed.h"

typedef struct {
    double margin, dip; /* as in SlDipVerdict; NaN if there is no other peak */
} SlPeak;

typedef struct {
    int32_t sides[2]; /* peaks */
    double radius;    /* of a ball that is small beside either */
} SlPeakSaddle;

/* Starts as {0}. */
typedef struct {
    int64_t count, saddle_count;
    SlPeak *items;         /* by rising free energy */
    SlPeakSaddle *saddles; /* only where links cross */
    double *images, *saddle_images;
    int32_t *of_basin;
} SlPeaks;

/* `test` lacks its scratch and critical value. `local` is used if it lacks energies. `earlier_tests` were
 * made on the same held-out rows. False if memory ran out. */
bool sl_find_peaks(const SlGraph *graph, const SlFreeEnergy *estimate, const SlLocalDensity *local,
                   SlDipTest test, int64_t earlier_tests, SlPeaks *peaks, SlUnconfirmedList *unconfirmed);
void sl_peaks_free(SlPeaks *peaks);

#endif
