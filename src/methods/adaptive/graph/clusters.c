#include "methods/adaptive/graph/clusters.h"

#include "base/collective.h"

/* In `ends`, a point's entry is the lowest point that it is known to lead to, or else -1 - its basin. */

/* Each round doubles the number of ranks that a path has crossed. */
static SublevelStatus follow_to_lower_ranks(Sublevel *context, const SlRings *rings, int64_t *ends) {
    for (;;) {
        int64_t open = 0;
        for (int64_t i = 0; i < rings->count; i++)
            open += ends[i] >= 0;
        if (sl_total(context, open) == 0)
            return SUBLEVEL_OK;
        SublevelStatus status = sl_rings_fetch(context, rings, ends, sizeof *ends, ends, rings->count, ends);
        if (status != SUBLEVEL_OK)
            return status;
    }
}

SublevelStatus sl_cluster_rings(Sublevel *context, const SlRings *rings, int64_t *downhill, int32_t *basin,
                                int32_t *basin_count) {
    int64_t *ends = downhill, starts = 0;
    for (int64_t i = 0; i < rings->count; i++)
        starts += downhill[i] == rings->first + i;
    int64_t next = sl_total_before(context, starts), total = sl_total(context, starts);
    if (total >= INT32_MAX)
        return SL_FAIL(context, SUBLEVEL_ERROR_FAILED,
                       "the samples have over two billion local minima; thin them with -fraction");
    *basin_count = (int32_t)total;
    for (int64_t i = 0; i < rings->count; i++) {
        const int64_t below = downhill[i] - rings->first;
        ends[i] = below == i ? -1 - next++ : below >= 0 ? ends[below] : downhill[i];
    }
    SublevelStatus status = follow_to_lower_ranks(context, rings, ends);
    for (int64_t i = 0; status == SUBLEVEL_OK && i < rings->count; i++)
        basin[i] = (int32_t)(-1 - ends[i]);
    return status;
}
