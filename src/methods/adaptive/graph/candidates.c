#include "methods/adaptive/graph/candidates.h"

#include "base/collective.h"
#include "base/numerics.h"

/* A hash table with one pass for each pair of basins. No link starts at point 0, so that marks a free slot.
 */
typedef struct {
    const SlCloud *cloud;
    SlLinkPass *slots;
    int64_t size, used;
    bool failed;
} PassTable;

static uint64_t pair_of(const SlCloud *cloud, const SlLinkPass *pass) {
    const int32_t a = cloud->basin[pass->upper], b = cloud->basin[pass->lower];
    return (uint64_t)sl_min(a, b) << 32 | (uint64_t)sl_max(a, b);
}

static int compare_passes(const void *first, const void *second) {
    const SlLinkPass *a = first, *b = second;
    return a->point != b->point ? SL_COMPARE(a->point, b->point) : SL_COMPARE(a->lower, b->lower);
}

static void insert_pass(PassTable *table, const SlLinkPass *pass) {
    const uint64_t pair = pair_of(table->cloud, pass), mask = (uint64_t)table->size - 1;
    uint64_t at = sl_scramble(pair) & mask;
    while (table->slots[at].point != 0 && pair_of(table->cloud, &table->slots[at]) != pair)
        at = (at + 1) & mask;
    table->used += table->slots[at].point == 0;
    if (table->slots[at].point == 0 || compare_passes(pass, &table->slots[at]) < 0)
        table->slots[at] = *pass;
}

static void offer_pass(PassTable *table, const SlLinkPass *pass) {
    if (2 * table->used >= table->size && !table->failed) {
        const int64_t size = sl_max(64, 2 * table->size);
        PassTable grown = {table->cloud, sl_alloc(size, sizeof *pass), size, 0, false};
        table->failed = !grown.slots;
        if (table->failed)
            return;
        for (int64_t s = 0; s < table->size; s++)
            if (table->slots[s].point != 0)
                insert_pass(&grown, &table->slots[s]);
        free(table->slots);
        *table = grown;
    }
    if (!table->failed)
        insert_pass(table, pass);
}

static void offer_link(void *table, int64_t from, int64_t to) {
    const int64_t *id = ((PassTable *)table)->cloud->index.id, upper = id[from] > id[to] ? from : to;
    offer_pass(table, &(SlLinkPass){id[upper], upper, from + to - upper});
}

/* Moves the passes to the front; the table is then only a list. */
static void pack_passes(PassTable *table) {
    for (int64_t s = 0, kept = 0; s < table->size; s++)
        if (table->slots[s].point != 0)
            table->slots[kept++] = table->slots[s];
}

static SublevelStatus collect_passes(Sublevel *context, const SlCloud *cloud, const SlLinks *links,
                                     SlCandidates *candidates) {
    SublevelStatus status;
    PassTable own = {.cloud = cloud}, all = {.cloud = cloud};
    SlLinkPass *gathered = NULL;
    int64_t count;
    sl_links_visit_crossings(links, cloud, offer_link, &own);
    SL_TRY(sl_agree_allocated(context, !own.failed));
    pack_passes(&own);
    SL_TRY(sl_gather(context, own.slots, own.used, sizeof *gathered, &gathered, &count));
    for (int64_t p = 0; p < count; p++)
        offer_pass(&all, &gathered[p]);
    SL_TRY(sl_agree_allocated(context, !all.failed));
    pack_passes(&all);
    if (all.used > 0)
        qsort(all.slots, (size_t)all.used, sizeof *all.slots, compare_passes);
    candidates->pass_count = all.used;
done:
    candidates->passes = all.slots;
    free(own.slots);
    free(gathered);
    return status;
}

/* Fills `found` with this rank's share of each basin's size, and after that of its lowest position. */
static void measure_basins(const Sublevel *context, const SlCloud *cloud, const SlRings *rings,
                           const int32_t *basin, int32_t count, int64_t *found) {
    for (int64_t i = 0; i < rings->count; i++)
        found[basin[i]]++;
    int64_t *lowest = found + count;
    for (int32_t b = 0; b < count; b++)
        lowest[b] = INT64_MAX;
    const int64_t end = sl_part_start(rings->total, context->size, context->rank + 1);
    for (int64_t position = sl_part_start(rings->total, context->size, context->rank); position < end;
         position++)
        lowest[cloud->basin[position]] = sl_min(lowest[cloud->basin[position]], cloud->index.id[position]);
}

static void locate_candidates(Sublevel *context, const SlCloud *cloud, int32_t count, const int64_t *lowest,
                              int64_t *positions) {
    const int64_t total = cloud->index.count, end = sl_part_start(total, context->size, context->rank + 1);
    for (int64_t position = sl_part_start(total, context->size, context->rank); position < end; position++)
        if (cloud->index.id[position] == lowest[cloud->basin[position]])
            positions[cloud->basin[position]] = position;
    sl_reduce(context, positions, count, MPI_INT64_T, MPI_MAX);
}

/* The elder rule: where two branches meet, the one with the higher minimum ends. */
static void join_branches(const SlCloud *cloud, SlCandidates *candidates, int64_t *lowest) {
    SlCandidate *items = candidates->items;
    for (int32_t c = 0; c < candidates->count; c++)
        lowest[c] = c;
    for (int64_t p = 0; p < candidates->pass_count; p++) {
        const SlLinkPass *pass = &candidates->passes[p];
        const int64_t a = sl_find_set(lowest, cloud->basin[pass->upper]);
        const int64_t b = sl_find_set(lowest, cloud->basin[pass->lower]);
        if (a == b)
            continue;
        const int64_t elder = sl_min(a, b), younger = sl_max(a, b);
        lowest[younger] = elder;
        items[younger].elder = (int32_t)elder;
        items[younger].exit = pass->upper;
        items[younger].elder_points = items[elder].points;
        items[elder].points += items[younger].points;
    }
    for (int32_t c = 0; c < candidates->count; c++)
        items[c].root = (int32_t)sl_find_set(lowest, c);
}

SublevelStatus sl_candidates_create(Sublevel *context, const SlCloud *cloud, const SlLinks *links,
                                    const SlRings *rings, const int32_t *basin, int32_t basin_count,
                                    SlCandidates *candidates) {
    SublevelStatus status;
    const int64_t count = candidates->count = basin_count;
    int64_t *found = sl_alloc(3 * count, sizeof *found);
    candidates->items = sl_alloc(count, sizeof *candidates->items);
    SL_TRY(sl_agree_allocated(context, found && candidates->items));
    SL_TRY(collect_passes(context, cloud, links, candidates));
    measure_basins(context, cloud, rings, basin, basin_count, found);
    sl_reduce(context, found, count, MPI_INT64_T, MPI_SUM);
    sl_reduce(context, found + count, count, MPI_INT64_T, MPI_MIN);
    locate_candidates(context, cloud, basin_count, found + count, found + 2 * count);
    for (int64_t c = 0; c < count; c++)
        candidates->items[c] =
            (SlCandidate){.position = found[2 * count + c], .points = found[c], .exit = -1, .elder = -1};
    if (context->rank == 0)
        join_branches(cloud, candidates, found);
    sl_broadcast(context, 0, candidates->items, count, sizeof *candidates->items);
done:
    free(found);
    return status;
}

void sl_candidates_free(SlCandidates *candidates) {
    free(candidates->items);
    free(candidates->passes);
    *candidates = (SlCandidates){0};
}
