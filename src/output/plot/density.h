/* The local density of states (equation 4), coarse enough to draw. Local. */
#ifndef SL_OUTPUT_PLOT_DENSITY_H
#define SL_OUTPUT_PLOT_DENSITY_H

#include "output/view.h"

enum { SL_MOST_BANDS = 50 };

typedef struct {
    int32_t branch, band;
    double log_volume;
} SlPatch;

/* Starts as {0}. A band is a run of rings. */
typedef struct {
    int band_count;
    double edges[SL_MOST_BANDS + 1];
    int64_t count, capacity;
    SlPatch *patches; /* by rising band; free() them */
} SlDensity;

/* False if memory ran out. */
bool sl_find_density(const SlView *view, SlDensity *density);

#endif
