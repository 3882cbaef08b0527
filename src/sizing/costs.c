#include "sizing/costs.h"

#include <math.h>

#include "base/memory.h"

/* Printed by bench/job_size.py. */
static const SlCost costs[] = {
    {2, 2.3, 95, 106},
{4, 3.6, 87, 193},
{6, 7.0, 102, 259},
{10, 18.5, 158, 372},
{20, 27.8, 309, 632},
};

/* From bench/scaling.py. */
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
