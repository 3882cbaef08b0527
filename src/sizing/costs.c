#include "sizing/costs.h"

#include <math.h>

#include "base/memory.h"

/* Printed by bench/job_size.py. */
static const SlCost costs[] = {
    {2, 2.1, 93, 73},     {4, 2.4, 111, 89},    {6, 7.0, 133, 108},
    {10, 18.7, 191, 163}, {20, 32.1, 359, 266}, {50, 257.5, 690, 1343},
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
                    low->copied_bytes + share * (high->copied_bytes - low->copied_bytes),
                    low->divided_bytes + share * (high->divided_bytes - low->divided_bytes)};
}
