/* The rows to which the free energy is fitted. Light rows are kept, since those of a hot level or a biased
 * run are what shows a barrier. */
#ifndef SL_METHODS_DENSITY_KERNEL_ROWS_H
#define SL_METHODS_DENSITY_KERNEL_ROWS_H

#include "samples/samples.h"

enum { SL_KERNEL_BLOCKS = 24 };

typedef struct {
    double weight;
    int32_t level, block; /* a block is a stretch of time, at every level */
} SlKernelRow;

/* On rank 0 only. Starts as {0}. */
typedef struct {
    int64_t count;
    SlKernelRow *rows;
    double *images;
} SlKernelRows;

/* Collective. `images` has `width` numbers for each of this rank's rows. */
SublevelStatus sl_kernel_rows_create(Sublevel *context, const SublevelSamples *samples, const double *images,
                                     int width, SlKernelRows *kept);
void sl_kernel_rows_free(SlKernelRows *kept);

#endif
