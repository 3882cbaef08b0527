/* The local density of states (equation 4), in bands wide enough to draw. Local. */
#ifndef SL_IO_WRITE_PLOT_DENSITY_H
#define SL_IO_WRITE_PLOT_DENSITY_H

#include "io/write/view.h"

enum { SL_BANDS = 32 };

typedef struct {
    double edges[SL_BANDS + 1];
    double (*log_volume)[SL_BANDS]; /* for each node's branch; free() it */
} SlDensity;

/* From the lowest sample up to `top`. False if memory ran out. */
bool sl_find_density(const SlView *view, double top, SlDensity *density);

#endif
