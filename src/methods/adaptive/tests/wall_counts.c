#include "methods/adaptive/tests/wall_counts.h"

#include "methods/adaptive/graph/follow.h"
#include "samples/subsample.h"

/* This rank's counts, for the trials that its points touch. */
typedef struct {
    const SlTrials *trials;
    int32_t *slot; /* of each trial, plus 1 */
    SlWallCounts *items;
    SlPosition *last_upper; /* of each item, so that a point with several links out counts once */
    int64_t count, capacity, last_capacity;
} Tally;

/* -1 if memory ran out. */
static int64_t slot_of(Tally *tally, int64_t trial) {
    if (!tally->items || tally->slot[trial] == 0) {
        if (!sl_reserve(&tally->items, &tally->capacity, tally->count + 1, sizeof *tally->items) ||
            !sl_reserve(&tally->last_upper, &tally->last_capacity, tally->count + 1,
                        sizeof *tally->last_upper))
            return -1;
        tally->items[tally->count] = (SlWallCounts){.trial = trial};
        tally->last_upper[tally->count] = -1;
        tally->slot[trial] = (int32_t)++tally->count;
    }
    return tally->slot[trial] - 1;
}

static int bin_of(int64_t above) {
    const uint64_t bits = (uint64_t)above + 2;
    const int octave = 63 - __builtin_clzll(bits);
    return 2 * octave + (int)(bits >> (octave - 1) & 1);
}

static bool count_borders(void *user, const SlBorderLink *links, int64_t count) {
    Tally *tally = user;
    const SlTrials *trials = tally->trials;
    for (const SlBorderLink *link = links; link < links + count; link++) {
        int64_t a = trials->innermost[link->basin[0]], b = trials->innermost[link->basin[1]];
        while (link->id[0] > link->id[1] && a != b) {
            int64_t *inner = a > b ? &a : &b;
            const int64_t slot = slot_of(tally, *inner);
            if (slot < 0)
                return false;
            if (tally->last_upper[slot] != link->position[0])
                tally->items[slot].border[bin_of(link->id[0] - trials->nests[*inner].exit)]++;
            tally->last_upper[slot] = link->position[0];
            *inner = trials->nests[*inner].outer;
        }
    }
    return true;
}

static bool count_members(const SlCloud *cloud, Tally *tally) {
    const SlTrials *trials = tally->trials;
    for (int64_t place = sl_share_first(cloud), end = sl_share_end(cloud); place < end; place++) {
        for (int64_t t = trials->innermost[cloud->basin[place]]; t >= 0; t = trials->nests[t].outer) {
            const int64_t above = cloud->index.id[place] - trials->nests[t].exit, slot = slot_of(tally, t);
            if (slot < 0)
                return false;
            ++*(above < 0 ? &tally->items[slot].below : &tally->items[slot].members[bin_of(above)]);
        }
    }
    return true;
}

static void add_counts(const SlWallCounts *part, SlWallCounts *sum) {
    sum->below += part->below;
    for (int bin = 0; bin < SL_WALL_BINS; bin++)
        sum->members[bin] += part->members[bin], sum->border[bin] += part->border[bin];
}

SublevelStatus sl_count_walls(const SlLinks *links, const SlCloud *cloud, const SlTrials *trials,
                              SlWallCounts *counts) {
    SublevelStatus status;
    Sublevel *context = cloud->host.context;
    Tally tally = {.trials = trials, .slot = sl_alloc(trials->count, sizeof(int32_t))};
    SlRoute route = {0};
    SlWallCounts *arrived = NULL;
    SL_TRY(sl_agree_allocated(context, tally.slot && count_members(cloud, &tally)));
    SL_TRY(sl_links_visit_borders(links, cloud, count_borders, &tally));
    int32_t *target = sl_alloc(tally.count, sizeof *target);
    for (int64_t i = 0; target && i < tally.count; i++)
        target[i] = sl_group_owner(context, tally.items[i].trial);
    SL_TRY(sl_route_create(context, target, tally.count, &route));
    SL_TRY(sl_route_send(context, &route, tally.items, sizeof *arrived, &arrived));
    for (int64_t i = 0; i < route.arrived; i++)
        add_counts(&arrived[i], &counts[arrived[i].trial / context->size]);
done:
    sl_route_free(&route);
    free(tally.slot);
    free(tally.items);
    free(tally.last_upper);
    free(arrived);
    return status;
}
