#include "methods/adaptive/graph/passes.h"

#include "base/collective.h"
#include "base/numerics.h"
#include "base/sort.h"
#include "methods/adaptive/cloud/sites.h"
#include "methods/adaptive/graph/follow.h"

enum { AHEAD = 12, PAIRS_REMEMBERED = 1 << 14, BINS = 1024, SMALLEST_BATCH = 1 << 16 };

/* A pair of labels that was seen lately, and where its lowest pass is. No pair is 0. */
typedef struct {
    uint64_t pair;
    int64_t at;
} Seen;

static bool is_lower(const SlLinkPass *a, const SlLinkPass *b) {
    return a->point != b->point ? a->point < b->point : a->lower < b->lower;
}

static void swap(SlLinkPass *a, SlLinkPass *b) {
    const SlLinkPass moved = *a;
    *a = *b, *b = moved;
}

/* Brings pass i among the first `kept`, and returns their new count. If one between the same sets is
 * remembered there, only the lower of the two stays. */
static int64_t keep_pass(Seen *seen, SlLinkPass *passes, int64_t kept, int64_t i, uint32_t one,
                         uint32_t two) {
    const uint64_t pair = (uint64_t)sl_min(one, two) << 32 | (uint64_t)sl_max(one, two);
    Seen *slot = &seen[sl_scramble(pair) % PAIRS_REMEMBERED];
    if (slot->pair == pair) {
        if (is_lower(&passes[i], &passes[slot->at]))
            swap(&passes[i], &passes[slot->at]);
        return kept;
    }
    *slot = (Seen){pair, kept};
    swap(&passes[i], &passes[kept]);
    return kept + 1;
}

typedef struct {
    SlLinkPasses *passes;
    int64_t capacity;
    Seen *seen;
} Collection;

static bool collect(void *user, const SlBorderLink *links, int64_t count) {
    Collection *collection = user;
    SlLinkPasses *passes = collection->passes;
    if (!collection->seen ||
        !sl_reserve(&passes->items, &collection->capacity, passes->count + count, sizeof *passes->items))
        return false;
    for (const SlBorderLink *link = links; link < links + count; link++) {
        const int upper = link->id[1] > link->id[0];
        passes->items[passes->count] = (SlLinkPass){link->position[upper],
                                                    link->position[!upper],
                                                    link->id[upper],
                                                    0,
                                                    {link->basin[upper], link->basin[!upper]}};
        passes->count = keep_pass(collection->seen, passes->items, passes->count, passes->count,
                                  (uint32_t)link->basin[0], (uint32_t)link->basin[1]);
    }
    return true;
}

SublevelStatus sl_find_passes(const SlLinks *links, const SlCloud *cloud, SlLinkPasses *passes) {
    passes->items = sl_alloc(0, sizeof *passes->items);
    Collection collection = {passes, 0, sl_alloc(PAIRS_REMEMBERED, sizeof(Seen))};
    const SublevelStatus status = sl_links_visit_borders(links, cloud, collect, &collection);
    free(collection.seen);
    return status;
}

/* Moves the passes that are still of use to the front, and leaves `live` at their count. */
static SublevelStatus sift(Sublevel *context, SlSweep sweep, SlLinkPass *passes, int64_t *live) {
    SublevelStatus status;
    uint32_t *labels = sl_alloc_unset(sweep.basin_count, sizeof *labels);
    Seen *seen = sl_alloc(PAIRS_REMEMBERED, sizeof *seen);
    int64_t kept = 0;
    SL_TRY(sl_agree_allocated(context, labels && seen));
    for (int32_t basin = 0; context->rank == 0 && basin < sweep.basin_count; basin++)
        labels[basin] = sweep.label(sweep.user, basin);
    sl_broadcast(context, 0, labels, sweep.basin_count, sizeof *labels);
    for (int64_t i = 0; i < *live; i++) {
        const int32_t *later = passes[sl_min(i + AHEAD, *live - 1)].basin;
        __builtin_prefetch(labels + later[0]);
        __builtin_prefetch(labels + later[1]);
        const uint32_t one = labels[passes[i].basin[0]], two = labels[passes[i].basin[1]];
        if (one != two && sl_max(one, two) % 2 == 0)
            kept = keep_pass(seen, passes, kept, i, one, two);
    }
    *live = kept;
done:
    free(labels);
    free(seen);
    return status;
}

/* Moves this rank's part of the lowest `wanted` or so to the end, and returns how many stand before them. */
static int64_t split_off_lowest(const SlCloud *cloud, int64_t wanted, SlLinkPass *passes, int64_t live) {
    int64_t histogram[BINS] = {0}, bins = 0;
    int shift = 0;
    while (cloud->total >> shift >= BINS)
        shift++;
    for (int64_t i = 0; i < live; i++)
        histogram[passes[i].point >> shift]++;
    sl_reduce(cloud->host.context, histogram, BINS, MPI_INT64_T, MPI_SUM);
    while (bins < BINS && wanted > 0)
        wanted -= histogram[bins++];
    for (int64_t i = live - 1; i >= 0; i--)
        if (passes[i].point >> shift < bins)
            swap(&passes[i], &passes[--live]);
    return live;
}

static SublevelStatus add_energies(const SlCloud *cloud, SlLinkPass *passes, int64_t count) {
    SublevelStatus status;
    SlPosition *upper = sl_alloc(count, sizeof *upper);
    double *energy = sl_alloc(count, sizeof *energy);
    SL_TRY(sl_agree_allocated(cloud->host.context, upper && energy));
    for (int64_t p = 0; p < count; p++)
        upper[p] = passes[p].upper;
    SL_TRY(sl_cloud_fetch(cloud, cloud->energy, sizeof *energy, upper, count, energy));
    for (int64_t p = 0; p < count; p++)
        passes[p].energy = energy[p];
done:
    free(upper);
    free(energy);
    return status;
}

/* Few passes share an upper end. False if memory ran out. */
static bool take_in_order(SlSweep sweep, const SlLinkPass *passes, int64_t count) {
    SlKeyed *order = sl_alloc(count, sizeof *order);
    for (int64_t p = 0; order && p < count; p++)
        order[p] = (SlKeyed){(double)passes[p].point, p};
    const bool good = order && sl_sort_keyed(order, count);
    for (int64_t p = 1; good && p < count; p++) {
        const SlKeyed moved = order[p];
        int64_t at = p;
        for (; at > 0 && order[at - 1].key == moved.key &&
               is_lower(&passes[moved.index], &passes[order[at - 1].index]);
             at--)
            order[at] = order[at - 1];
        order[at] = moved;
    }
    for (int64_t p = 0; good && p < count; p++) {
        __builtin_prefetch(&passes[order[sl_min(p + AHEAD, count - 1)].index]);
        sweep.take(sweep.user, &passes[order[p].index]);
    }
    free(order);
    return good;
}

static SublevelStatus hand_over(const SlCloud *cloud, SlSweep sweep, SlLinkPass *passes, int64_t count) {
    SublevelStatus status;
    Sublevel *context = cloud->host.context;
    SlLinkPass *gathered = NULL;
    SL_TRY(add_energies(cloud, passes, count));
    SL_TRY(sl_gather(context, passes, count, sizeof *gathered, &gathered, &count));
    status = sl_agree_allocated(context, take_in_order(sweep, gathered, count));
done:
    free(gathered);
    return status;
}

/* A batch is as long as the labels, so that sending those costs no more than it does. */
SublevelStatus sl_sweep_passes(const SlCloud *cloud, const SlLinkPasses *passes, SlSweep sweep) {
    SublevelStatus status = SUBLEVEL_OK;
    Sublevel *context = cloud->host.context;
    const int64_t batch = sl_max(sweep.basin_count, sl_min(SMALLEST_BATCH, context->transfer_limit));
    int64_t live = passes->count;
    for (int64_t total = 1; total > 0;) {
        const int64_t rest = split_off_lowest(cloud, batch, passes->items, live);
        SL_TRY(hand_over(cloud, sweep, passes->items + rest, live - rest));
        total = sl_total(context, live = rest);
        if (total > batch)
            SL_TRY(sift(context, sweep, passes->items, &live));
    }
done:
    return status;
}
