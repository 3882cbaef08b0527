/* The clearest trough in the histogram of one direction. No MPI. */
#ifndef SL_METHODS_SUBSPACE_TROUGH_H
#define SL_METHODS_SUBSPACE_TROUGH_H

#include <stdint.h>

typedef struct {
    double
        evidence; /* as sl_dip_evidence gives it, but for values that chose the trough; 0 if there is none */
    double start[3];  /* of three windows: at the lower peak, the trough, and the upper peak */
    double width;     /* of each */
    double threshold; /* the middle of the trough */
} SlTrough;

/* `count` is at least 1. A trough whose evidence does not exceed `least` counts as none. */
SlTrough sl_find_trough(const double *values, int64_t count, double least);

#endif
