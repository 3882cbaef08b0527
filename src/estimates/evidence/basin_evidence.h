/* The integral of exp(-h) over one basin, from that basin's samples alone. No MPI.
 *
 * For any density g that lies within the basin, the mean of g exp(h) is one over the integral (Gelfand and
 * Dey 1994). Here g is a truncated normal density. It is fitted to the samples' moments, to their energies,
 * and to ever smaller regions, until the reweighted samples match it. */
#ifndef SL_ESTIMATES_EVIDENCE_BASIN_EVIDENCE_H
#define SL_ESTIMATES_EVIDENCE_BASIN_EVIDENCE_H

#include "samples/subsample.h"

typedef struct {
    int d;
    int64_t count;
    const SlSubsampleRow *rows; /* in time order */
    const double *x;            /* count by d, in no periodic coordinate */
    const double *low, *high;   /* a box that holds the support */
    double depth;               /* of the basin's lowest barrier above its minimum; 0 if there is none */
    bool arranged;              /* the rows' order is not that of time after all */
} SlBasinDraws;

typedef struct {
    double value, error; /* NaN where the samples do not support an estimate */
} SlEstimate;

/* False if memory ran out. */
bool sl_basin_log_evidence(const SlBasinDraws *draws, SlEstimate *estimate);

#endif
