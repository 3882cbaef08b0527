#include "estimates/uncertainty/lineage.h"

#include "base/collective.h"
#include "base/sort.h"

/* A chain forgets a jump after this part of its length, lest one stray repeat claim all the rest. */
enum { FORGETTING = 32, MOST_LEVELS = 256, NO_BLOCK = INT32_MAX };

typedef struct {
    int64_t place; /* a point, or a position in a chain */
    int64_t block;
} Mark;

typedef struct {
    const SlRings *rings;
    int32_t *of_row;
    int32_t *of_point; /* for this rank's points, from the levels done so far */
    int64_t count;     /* this rank's rows at the current level */
    int64_t *rows, *points;
    int32_t *inherited;
} Descent;

static SublevelStatus inherit(Sublevel *context, Descent *descent) {
    SublevelStatus status;
    const int64_t first = sl_total_before(context, descent->count),
                  memory = sl_total(context, descent->count) / FORGETTING;
    const Mark none = {-memory - 1, NO_BLOCK};
    Mark jump = none, *last_jumps = NULL;
    int64_t ranks;
    SL_TRY(sl_rings_fetch(context, descent->rings, descent->of_point, sizeof(int32_t), descent->points,
                          descent->count, descent->inherited));
    for (int64_t i = 0; i < descent->count; i++)
        if (descent->inherited[i] != NO_BLOCK)
            jump = (Mark){first + i, descent->inherited[i]};
    SL_TRY(sl_gather_all(context, &jump, 1, sizeof jump, &last_jumps, &ranks));
    jump = none;
    for (int rank = 0; rank < context->rank; rank++)
        jump = last_jumps[rank].block != NO_BLOCK ? last_jumps[rank] : jump;
    for (int64_t i = 0; i < descent->count; i++) {
        if (descent->inherited[i] != NO_BLOCK)
            jump = (Mark){first + i, descent->inherited[i]};
        if (first + i - jump.place <= memory)
            descent->of_row[descent->rows[i]] = (int32_t)jump.block;
    }
done:
    free(last_jumps);
    return status;
}

static SublevelStatus bequeath(Sublevel *context, Descent *descent) {
    SublevelStatus status;
    SlRoute route = {0};
    Mark *marks = sl_alloc(descent->count, sizeof *marks), *arrived = NULL;
    int32_t *target = marks ? sl_alloc(descent->count, sizeof *target) : NULL;
    for (int64_t i = 0; target && i < descent->count; i++) {
        marks[i] = (Mark){descent->points[i], descent->of_row[descent->rows[i]]};
        target[i] = descent->inherited[i] == NO_BLOCK
                        ? sl_point_owner(context, descent->rings, descent->points[i])
                        : -1;
    }
    SL_TRY(sl_route_create(context, target, descent->count, &route));
    SL_TRY(sl_route_send(context, &route, marks, sizeof *marks, &arrived));
    for (int64_t i = route.arrived - 1; i >= 0; i--)
        descent->of_point[arrived[i].place - descent->rings->first] = (int32_t)arrived[i].block;
done:
    sl_route_free(&route);
    free(marks);
    free(arrived);
    return status;
}

static bool order_from_the_top(const SlLadder *ladder, SlKeyed *order) {
    for (int j = 0; j < ladder->count; j++)
        order[j] = (SlKeyed){-ladder->truncation[j], j};
    if (!sl_sort_keyed(order, ladder->count))
        return false;
    for (int j = 0; j < ladder->count; j++)
        order[j].key = -ladder->temperature[order[j].index];
    return sl_sort_keyed(order, ladder->count);
}

SublevelStatus sl_follow_lineages(Sublevel *context, const SublevelSamples *samples, const SlRings *rings,
                                  SlBlocks *blocks) {
    SublevelStatus status;
    const SlLadder *ladder = &samples->ladder;
    if (blocks->runs > 1 || ladder->count < 2 || ladder->count > MOST_LEVELS ||
        samples->space != SL_EUCLIDEAN)
        return SUBLEVEL_OK;
    SlKeyed order[MOST_LEVELS];
    Descent descent = {.rings = rings,
                       .of_row = blocks->of_row,
                       .of_point = sl_alloc(rings->count, sizeof(int32_t)),
                       .rows = sl_alloc(samples->count, sizeof(int64_t)),
                       .points = sl_alloc(samples->count, sizeof(int64_t)),
                       .inherited = sl_alloc(samples->count, sizeof(int32_t))};
    SL_TRY(sl_agree_allocated(context, descent.of_point && descent.rows && descent.points &&
                                           descent.inherited && order_from_the_top(ladder, order)));
    for (int64_t point = 0; point < rings->count; point++)
        descent.of_point[point] = NO_BLOCK;
    for (int j = 0; j < ladder->count; j++) {
        descent.count = 0;
        for (int64_t row = 0; row < samples->count; row++)
            if (samples->level[row] == order[j].index) {
                descent.rows[descent.count] = row;
                descent.points[descent.count++] = rings->point_of_row[row];
            }
        SL_TRY(inherit(context, &descent));
        SL_TRY(bequeath(context, &descent));
    }
done:
    free(descent.of_point);
    free(descent.rows);
    free(descent.points);
    free(descent.inherited);
    return status;
}
