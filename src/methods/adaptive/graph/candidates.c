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

typedef struct {
    SlCandidates *candidates;
    int64_t *lowest; /* union-find */
} Branches;

/* The elder rule: where two branches meet, the one with the higher minimum ends. */
static void join(void *user, const SlLinkPass *pass) {
    const Branches *branches = user;
    SlCandidates *candidates = branches->candidates;
    const int64_t a = sl_find_set(branches->lowest, pass->basin[0]),
                  b = sl_find_set(branches->lowest, pass->basin[1]);
    if (a == b)
        return;
    SlCandidate *elder = &candidates->items[sl_min(a, b)], *younger = &candidates->items[sl_max(a, b)];
    branches->lowest[sl_max(a, b)] = younger->elder = (int32_t)sl_min(a, b);
    younger->exit = pass->point;
    younger->ceiling = pass->energy;
    younger->way_out = pass->upper;
    younger->elder_points = elder->points;
    elder->points += younger->points;
    candidates->exits[candidates->exit_count++] = *pass;
}

static uint32_t branch_label(void *user, int32_t basin) {
    return sl_set_label(sl_find_set(((Branches *)user)->lowest, basin), false);
}

static SublevelStatus join_branches(const SlCloud *cloud, SlCandidates *candidates) {
    SublevelStatus status;
    Sublevel *context = cloud->host.context;
    const int32_t held = context->rank == 0 ? candidates->count : 0;
    Branches branches = {candidates, sl_alloc(held, sizeof *branches.lowest)};
    candidates->exits = sl_alloc(held, sizeof *candidates->exits);
    SL_TRY(sl_agree_allocated(context, branches.lowest && candidates->exits));
    for (int32_t c = 0; c < held; c++)
        branches.lowest[c] = c;
    SL_TRY(sl_sweep_passes(cloud, &candidates->passes,
                           (SlSweep){candidates->count, &branches, join, branch_label}));
    for (int32_t c = 0; c < held; c++)
        candidates->items[c].root = (int32_t)sl_find_set(branches.lowest, c);
done:
    free(branches.lowest);
    return status;
}

SublevelStatus sl_candidates_create(const SlCloud *cloud, const SlLinks *links, const SlBottom *bottoms,
                                    int64_t bottom_count, SlCandidates *candidates) {
    SublevelStatus status;
    Sublevel *context = cloud->host.context;
    SlBottom *all = NULL;
    int64_t *sizes = sl_alloc(candidates->count, sizeof *sizes);
    SL_TRY(sl_agree_allocated(context, sizes));
    SL_TRY(sl_find_passes(links, cloud, &candidates->passes));
    for (int64_t place = sl_share_first(cloud), end = sl_share_end(cloud); place < end; place++)
        sizes[cloud->basin[place]]++;
    sl_reduce(context, sizes, candidates->count, MPI_INT64_T, MPI_SUM);
    SL_TRY(sl_gather(context, bottoms, bottom_count, sizeof *all, &all, &bottom_count));
    SL_TRY(sl_agree_allocated(context, context->rank != 0 || list_candidates(all, sizes, candidates)));
done:
    free(all);
    free(sizes);
    return status != SUBLEVEL_OK ? status : join_branches(cloud, candidates);
}

void sl_candidates_free(SlCandidates *candidates) {
    free(candidates->items);
    free(candidates->passes.items);
    free(candidates->exits);
    *candidates = (SlCandidates){0};
}
