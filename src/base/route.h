/* A plan that takes each of a rank's items to another rank, and can bring answers back the same way.
 * Items arrive ordered by their source rank, and then as they stood there. The functions that take a
 * context are collective. */
#ifndef SL_BASE_ROUTE_H
#define SL_BASE_ROUTE_H

#include "base/context.h"

typedef struct {
    int64_t count;   /* items on this rank before they are sent */
    int64_t arrived; /* items that come to this rank */
    int32_t *target; /* each item's rank, or -1 to leave it out */
    int64_t *send_counts, *receive_counts, *cursor;
} SlRoute;

/* Takes over `target`, which may be NULL to report that its allocation failed. */
SublevelStatus sl_route_create(Sublevel *context, int32_t *target, int64_t count, SlRoute *route);

/* Routes items so that each rank gets one range of their keys, rising with the rank, and about as many as the
 * others. Equal keys go to one rank. No key is NaN. */
SublevelStatus sl_route_by_key(Sublevel *context, const double *keys, int64_t count, SlRoute *route);

/* Stores at `array` a new array of the route->arrived items that came. */
SublevelStatus sl_route_send(Sublevel *context, SlRoute *route, const void *items, size_t size, void *array);

/* As sl_route_send, but the i-th item is table[chosen[i]]. */
SublevelStatus sl_route_send_chosen(Sublevel *context, SlRoute *route, const void *table,
                                    const int64_t *chosen, size_t size, void *array);

/* As sl_route_send, but the item that comes i-th is put at destination[i]; those are a permutation. */
SublevelStatus sl_route_scatter(Sublevel *context, SlRoute *route, const void *items, size_t size,
                                const int64_t *destination, void *array);

/* Takes one answer for each item that arrived, and fills in `answers` for the items that were sent. */
SublevelStatus sl_route_reply(Sublevel *context, SlRoute *route, const void *replies, size_t size,
                              void *answers);

/* As sl_route_reply, but the i-th answer goes to table[chosen[i]]. */
SublevelStatus sl_route_reply_chosen(Sublevel *context, SlRoute *route, const void *replies, size_t size,
                                     const int64_t *chosen, void *table);

void sl_route_free(SlRoute *route);

/* Local: found[i] = items[positions[i] - first], unless the position is negative. */
void sl_look_up(const void *items, size_t size, int64_t first, const int64_t *positions, int64_t count,
                void *found);

/* Collective: looks up any positions of an array of which rank r holds starts[r] to starts[r + 1] - 1 in
 * `items`. A negative position is passed over. The three arrays may be one; an item is then fetched as it
 * was either before or after its own look-up. */
SublevelStatus sl_fetch(Sublevel *context, const int64_t *starts, const void *items, size_t size,
                        const int64_t *positions, int64_t count, void *fetched);

/* Collective: a new array of such `starts`, where this rank holds `count` items. */
SublevelStatus sl_starts_of_ranks(Sublevel *context, int64_t count, int64_t **starts);

/* Collective, the reverse of sl_fetch: puts items[i] at positions[i] of such an array, whose own run is
 * `stored`. */
SublevelStatus sl_store(Sublevel *context, const int64_t *starts, const void *items, size_t size,
                        const int64_t *positions, int64_t count, void *stored);

/* Collective: into how many exchanges every rank should cut its `count` items, for the buffers to stay in
 * cache, and the messages not to be tiny. */
int64_t sl_route_pieces(Sublevel *context, int64_t count);

/* The part r with starts[r] <= position < starts[r + 1]; `starts` has parts + 1 entries that rise from 0. It
 * is found at once if the parts are about even. */
static inline int sl_part_of(const int64_t *starts, int parts, int64_t position) {
    const double even = (double)position * (parts / (double)(starts[parts] + 1));
    const int64_t edge = sl_max(0, sl_min((int64_t)(even + 0.5), parts - 1));
    const int64_t near = sl_max(0, edge - (position < starts[edge]));
    if ((starts[near] <= position) & (position < starts[near + 1]))
        return (int)near;
    int low = 0;
    for (int span = parts; span > 1; span -= span / 2)
        low += starts[low + span / 2] <= position ? span / 2 : 0;
    return low;
}

#endif
