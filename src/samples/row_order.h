/* Whether the order of the rows is that of time. Only then may a mode be doubted for when it was visited. */
#ifndef SL_SAMPLES_ROW_ORDER_H
#define SL_SAMPLES_ROW_ORDER_H

#include "samples/samples.h"

/* Collective: sets samples->row_order. */
SublevelStatus sl_find_row_order(Sublevel *context, SublevelSamples *samples);

static inline bool sl_rows_are_in_time(const SublevelSamples *samples) {
    return samples->row_order == SL_ROWS_IN_TIME;
}

#endif
