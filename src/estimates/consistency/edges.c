#include "estimates/consistency/edges.h"

#include "base/memory.h"
#include "base/thresholds.h"

static double depth(const double *sorted, int64_t count, int side, int64_t rank) {
    return side < 0 ? sorted[rank] - sorted[0] : sorted[count - 1] - sorted[count - 1 - rank];
}

/* In a tail the outermost k values span more than the next 2 k; at a wall they span half as much. A rare mode
 * can fake that for one k, but not for two. */
double sl_gap_at_wall(const double *sorted, int64_t count, int side) {
    const int64_t first = sl_max(SL_WALL_FEWEST_ROWS, count / SL_WALL_ONE_IN);
    if (10 * first >= count)
        return 0;
    for (int64_t k = first; k <= 3 * first; k *= 3)
        if (!(2 * depth(sorted, count, side, k) < depth(sorted, count, side, 3 * k)))
            return 0;
    return depth(sorted, count, side, 3 * first) / (double)(3 * first);
}
