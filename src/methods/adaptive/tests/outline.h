/* The shape of a branch in space and in time, from a subsample of its rows. No MPI. */
#ifndef SL_METHODS_ADAPTIVE_TESTS_OUTLINE_H
#define SL_METHODS_ADAPTIVE_TESTS_OUTLINE_H

#include "methods/adaptive/cloud/whitening.h"
#include "samples/subsample.h"

typedef struct {
    double exit_distance; /* from the mean of the lower half to the way out, in its standard deviations that
                             way */
    bool is_trail; /* a chain only passed through, and the ups and downs of its trail look like walls */
    bool on_slope; /* the energy goes on falling where the samples stop, and no boundary holds them there */
} SlOutline;

/* Images that an outline is drawn against. */
typedef struct {
    const double *lowest, *way_out;
    const double *probes; /* SL_SLOPE_PROBES of them, spread over the cloud */
} SlLandmarks;

/* False if memory ran out. */
bool sl_outline_branch(const SlWhitening *whitening, const SublevelSamples *samples,
                       const SlSubsample *subsample, int32_t group, SlLandmarks marks, SlOutline *outline);

#endif
