#include "workflows/sizing/costs.h"

#include <math.h>

#include "base/memory.h"

/* Printed by bench/job_size.py. */
static const SlCost costs[] = {
    {2, 2.9, 123}, {4, 3.1, 157}, {6, 5.8, 198}, {10, 19.1, 335}, {20, 28.9, 577}, {50, 213.5, 1995},
};

/* Round figures; bench/scaling.py measures both. */
const double sl_bytes_a_rank = 20e6;
const double sl_serial_share = 0.01;

/* On the line through the two nearest rows. */
SlCost sl_tree_cost(int dimension) {
    const SlCost *high = &costs[1];
    while (high->dimension < dimension && high < &costs[SL_LENGTH(costs) - 1])
        high++;
    const SlCost *low = high - 1;
    const double share = fmax(0, (dimension - low->dimension) / (high->dimension - low->dimension));
    return (SlCost){dimension, low->microseconds + share * (high->microseconds - low->microseconds),
                    low->bytes + share * (high->bytes - low->bytes)};
}
