#include "methods/draws.h"

#include "base/collective.h"

typedef struct {
    int64_t point;
    double count;
} Tally;

/* The point of the row before this rank's first, or -1. */
static SublevelStatus find_point_before(Sublevel *context, const SlBuild *build, int64_t *point) {
    const int64_t rows = build->tree->samples->count;
    int64_t last = rows > 0 ? build->rings.point_of_row[rows - 1] : -1, *lasts = NULL, ranks;
    SublevelStatus status = sl_gather_all(context, &last, 1, sizeof last, &lasts, &ranks);
    *point = -1;
    for (int r = 0; status == SUBLEVEL_OK && r < context->rank; r++)
        *point = lasts[r] >= 0 ? lasts[r] : *point;
    free(lasts);
    return status;
}

static SublevelStatus count_rows(Sublevel *context, const SlBuild *build, bool runs_count_once,
                                 double **counts) {
    SublevelStatus status;
    const SublevelSamples *samples = build->tree->samples;
    const SlRings *rings = &build->rings;
    SlRoute route = {0};
    Tally *sent = sl_alloc(samples->count, sizeof *sent), *arrived = NULL;
    int64_t before;
    *counts = sl_alloc(rings->count, sizeof **counts);
    SL_TRY(sl_agree_allocated(context, sent && *counts));
    SL_TRY(find_point_before(context, build, &before));
    int32_t *target = sl_alloc(samples->count, sizeof *target);
    for (int64_t i = 0; target && i < samples->count; before = rings->point_of_row[i++]) {
        const int64_t point = rings->point_of_row[i];
        sent[i] = (Tally){point, samples->repeats && !runs_count_once ? samples->repeats[i] : 1};
        target[i] = runs_count_once && point == before ? -1 : sl_point_owner(context, rings, point);
    }
    SL_TRY(sl_route_create(context, target, samples->count, &route));
    SL_TRY(sl_route_send(context, &route, sent, sizeof *sent, &arrived));
    for (int64_t i = 0; i < route.arrived; i++)
        (*counts)[arrived[i].point - rings->first] += arrived[i].count;
done:
    sl_route_free(&route);
    free(sent);
    free(arrived);
    return status;
}

SublevelStatus sl_count_draws(Sublevel *context, const SlBuild *build, double **counts) {
    return count_rows(context, build, false, counts);
}

SublevelStatus sl_count_visits(Sublevel *context, const SlBuild *build, double **counts) {
    return count_rows(context, build, true, counts);
}
