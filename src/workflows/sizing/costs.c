#include "workflows/sizing/costs.h"

#include <math.h>

#include "base/memory.h"

/* Printed by bench/job_size.py. */
static const SlCost costs[] = {
    {2, 0.9, 141}, {4, 0.9, 175}, {6, 1.6, 222}, {10, 4.1, 367}, {20, 8.0, 744}, {50, 21.4, 1666},
};

/* Round figures, from bench/scaling.py and bench/projection.py. */
const double sl_bytes_a_rank = 20e6;
const double sl_serial_share = 1e-3;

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
