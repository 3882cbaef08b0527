/* Plain draws at T = 1 all weigh the same, and so can be counted in place of being weighed. */
#ifndef SL_ESTIMATES_UNCERTAINTY_EVEN_ROWS_H
#define SL_ESTIMATES_UNCERTAINTY_EVEN_ROWS_H

#include "samples/samples.h"

/* Collective: whether the rows' weights differ only by rounding, as they do once their volumes are scaled. */
bool sl_rows_weigh_evenly(Sublevel *context, const SublevelSamples *samples);

#endif
