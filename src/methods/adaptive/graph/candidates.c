#include "methods/adaptive/graph/candidates.h"

#include "base/collective.h"
#include "base/numerics.h"
#include "base/sort.h"

/* Basins are numbered by the rising ids of their bottoms. */
static bool list_candidates(const SlBottom *bottoms, const int64_t *sizes, SlCandidates *candidates) {
    SlKeyed *order = sl_alloc(candidates->count, sizeof *order);
    for (int32_t b = 0; order && b < candidates->count; b++)
        order[b] = (SlKeyed){(double)bottoms[b].id, b};
    const bool good = order && sl_sort_keyed(order, candidates->count) &&
                      (candidates->items = sl_alloc(candidates->count, sizeof *candidates->items));
    for (int32_t c = 0; good && c < candidates->count; c++)
        candidates->items[c] = (SlCandidate){.position = bottoms[order[c].index].position,
                                             .energy = bottoms[order[c].index].energy,
                                             .points = sizes[c],
                                             .exit = INT64_MAX,
                                             .ceiling = INFINITY,
                                             .way_out = -1,
                                             .bridge = -1,
                                             .elder = -1};
    free(order);
    return good;
}

/* The elder rule: where two branches meet, the one with the higher minimum ends. */
static void join_branches(SlCandidates *candidates, int64_t *lowest) {
    SlCandidate *items = candidates->items;
    for (int32_t c = 0; c < candidates->count; c++)
        lowest[c] = c;
    for (int64_t p = 0; p < candidates->pass_count; p++) {
        const SlLinkPass *pass = &candidates->passes[p];
        const int64_t a = sl_find_set(lowest, pass->basin[0]), b = sl_find_set(lowest, pass->basin[1]);
        if (a == b)
            continue;
        const int64_t elder = sl_min(a, b);
        SlCandidate *younger = &items[sl_max(a, b)];
        lowest[sl_max(a, b)] = elder;
        younger->elder = (int32_t)elder;
        younger->exit = pass->point;
        younger->ceiling = pass->energy;
        younger->way_out = pass->upper;
        younger->elder_points = items[elder].points;
        items[elder].points += younger->points;
    }
    for (int32_t c = 0; c < candidates->count; c++)
        items[c].root = (int32_t)sl_find_set(lowest, c);
}

SublevelStatus sl_candidates_create(const SlCloud *cloud, const SlLinks *links, const SlBottom *bottoms,
                                    int64_t bottom_count, SlCandidates *candidates) {
    SublevelStatus status;
    Sublevel *context = cloud->host.context;
    SlBottom *all = NULL;
    int64_t *sizes = sl_alloc(candidates->count, sizeof *sizes);
    SL_TRY(sl_agree_allocated(context, sizes));
    SL_TRY(sl_find_passes(links, cloud, &candidates->passes, &candidates->pass_count));
    for (int64_t place = sl_share_first(cloud), end = sl_share_end(cloud); place < end; place++)
        sizes[cloud->basin[place]]++;
    sl_reduce(context, sizes, candidates->count, MPI_INT64_T, MPI_SUM);
    SL_TRY(sl_gather(context, bottoms, bottom_count, sizeof *all, &all, &bottom_count));
    SL_TRY(sl_agree_allocated(context, context->rank != 0 || list_candidates(all, sizes, candidates)));
    if (context->rank == 0)
        join_branches(candidates, sizes);
done:
    free(all);
    free(sizes);
    return status;
}

void sl_candidates_free(SlCandidates *candidates) {
    free(candidates->items);
    free(candidates->passes);
    *candidates = (SlCandidates){0};
}
