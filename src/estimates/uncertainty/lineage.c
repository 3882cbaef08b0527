#include "estimates/uncertainty/lineage.h"

#include "base/collective.h"
#include "base/sort.h"

/* Rows inherit_blocks a jump's block for at most 1 / FORGETTING of the chain's length, so that one chance
 * repeat cannot take all the later rows. */
enum { FORGETTING = 32, MOST_LEVELS = 256, NO_BLOCK = INT32_MAX };

typedef struct {
    int64_t index; /* a point's id, or a row's number within its level */
    int64_t block;
} Mark;

typedef struct {
    const SlRings *rings;
    int32_t *of_row;
    int32_t *of_point; /* for this rank's points, from the levels done so far */
    int64_t count;     /* this rank's rows at the current level */
    int64_t *rows, *points;
    int32_t *inherited;
} Ancestry;

static SublevelStatus inherit_blocks(Sublevel *context, Ancestry *ancestry) {
    SublevelStatus status;
    const int64_t first = sl_total_before(context, ancestry->count),
                  memory = sl_total(context, ancestry->count) / FORGETTING;
    const Mark none = {-memory - 1, NO_BLOCK};
    Mark jump = none, *last_jumps = NULL;
    int64_t ranks;
    SL_TRY(sl_rings_fetch(context, ancestry->rings, ancestry->of_point, sizeof(int32_t), ancestry->points,
                          ancestry->count, ancestry->inherited));
    for (int64_t i = 0; i < ancestry->count; i++)
        if (ancestry->inherited[i] != NO_BLOCK)
            jump = (Mark){first + i, ancestry->inherited[i]};
    SL_TRY(sl_gather_all(context, &jump, 1, sizeof jump, &last_jumps, &ranks));
    jump = none;
    for (int rank = 0; rank < context->rank; rank++)
        jump = last_jumps[rank].block != NO_BLOCK ? last_jumps[rank] : jump;
    for (int64_t i = 0; i < ancestry->count; i++) {
        if (ancestry->inherited[i] != NO_BLOCK)
            jump = (Mark){first + i, ancestry->inherited[i]};
        if (first + i - jump.index <= memory)
            ancestry->of_row[ancestry->rows[i]] = (int32_t)jump.block;
    }
done:
    free(last_jumps);
    return status;
}

static SublevelStatus record_blocks_of_points(Sublevel *context, Ancestry *ancestry) {
    SublevelStatus status;
    SlRoute route = {0};
    Mark *marks = sl_alloc(ancestry->count, sizeof *marks), *arrived = NULL;
    int32_t *target = marks ? sl_alloc(ancestry->count, sizeof *target) : NULL;
    for (int64_t i = 0; target && i < ancestry->count; i++) {
        marks[i] = (Mark){ancestry->points[i], ancestry->of_row[ancestry->rows[i]]};
        target[i] = ancestry->inherited[i] == NO_BLOCK
                        ? sl_point_owner(context, ancestry->rings, ancestry->points[i])
                        : -1;
    }
    SL_TRY(sl_route_create(context, target, ancestry->count, &route));
    SL_TRY(sl_route_send(context, &route, marks, sizeof *marks, &arrived));
    for (int64_t i = route.arrived - 1; i >= 0; i--)
        ancestry->of_point[arrived[i].index - ancestry->rings->first] = (int32_t)arrived[i].block;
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
    Ancestry ancestry = {.rings = rings,
                         .of_row = blocks->of_row,
                         .of_point = sl_alloc(rings->count, sizeof(int32_t)),
                         .rows = sl_alloc(samples->count, sizeof(int64_t)),
                         .points = sl_alloc(samples->count, sizeof(int64_t)),
                         .inherited = sl_alloc(samples->count, sizeof(int32_t))};
    SL_TRY(sl_agree_allocated(context, ancestry.of_point && ancestry.rows && ancestry.points &&
                                           ancestry.inherited && order_from_the_top(ladder, order)));
    for (int64_t point = 0; point < rings->count; point++)
        ancestry.of_point[point] = NO_BLOCK;
    for (int j = 0; j < ladder->count; j++) {
        ancestry.count = 0;
        for (int64_t row = 0; row < samples->count; row++)
            if (samples->level[row] == order[j].index) {
                ancestry.rows[ancestry.count] = row;
                ancestry.points[ancestry.count++] = rings->point_of_row[row];
            }
        SL_TRY(inherit_blocks(context, &ancestry));
        SL_TRY(record_blocks_of_points(context, &ancestry));
    }
done:
    free(ancestry.of_point);
    free(ancestry.rows);
    free(ancestry.points);
    free(ancestry.inherited);
    return status;
}
