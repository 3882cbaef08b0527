/* The recursions run over several numbers of cuts at once. Each lane does its own sums in the same order on
 * any CPU, so the width of the registers changes no result. */
#ifndef SL_MODEL_DNA_LANES_H
#define SL_MODEL_DNA_LANES_H

#include <stdint.h>

#include "base/vectorised.h"

enum { SL_LANES = 8 };

static inline int64_t sl_lane_groups(int count) {
    return (count + SL_LANES - 1) / SL_LANES;
}

#endif
