#include "workflows/sizing/costs.h"

#include <math.h>

#include "base/memory.h"

/* Printed by bench/job_size.py. */
static const SlCost costs[] = {
    {2, 2.9, 88, 35},     {4, 3.1, 106, 51},    {6, 5.8, 125, 73},
    {10, 19.1, 151, 184}, {20, 28.9, 334, 243}, {50, 213.5, 656, 1339},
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
