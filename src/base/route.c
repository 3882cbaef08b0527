#include "base/route.h"

#include <string.h>

#include "base/collective.h"
#include "base/numerics.h"
#include "base/sort.h"
#include "base/vectorised.h"

/* A rank's share of the keys is even to about 1 / sqrt(PROBES_A_RANK). */
enum { PROBES_A_RANK = 1024 };

enum { AHEAD = 32 };

SublevelStatus sl_route_create(Sublevel *context, int32_t *target, int64_t count, SlRoute *route) {
    *route = (SlRoute){.count = count,
                       .target = target,
                       .send_counts = sl_alloc(context->size, sizeof(int64_t)),
                       .receive_counts = sl_alloc(context->size, sizeof(int64_t)),
                       .cursor = sl_alloc(context->size, sizeof(int64_t))};
    SublevelStatus status =
        sl_agree_allocated(context, target && route->send_counts && route->receive_counts && route->cursor);
    if (status != SUBLEVEL_OK)
        return status;
    int64_t *counts = route->send_counts;
    for (int64_t i = 0; i < count; i++)
        if (target[i] >= 0)
            counts[target[i]]++;
    MPI_Alltoall(route->send_counts, 1, MPI_INT64_T, route->receive_counts, 1, MPI_INT64_T, context->comm);
    for (int r = 0; r < context->size; r++)
        route->arrived += route->receive_counts[r];
    return SUBLEVEL_OK;
}

SublevelStatus sl_route_by_key(Sublevel *context, const double *keys, int64_t count, SlRoute *route) {
    SublevelStatus status;
    double probes[PROBES_A_RANK], *all = NULL, *lowest = sl_alloc(context->size, sizeof *lowest);
    int64_t probed = sl_min(count, PROBES_A_RANK), total;
    for (int64_t i = 0; i < probed; i++)
        probes[i] =
            keys[(int64_t)(((double)i + sl_hashed_uniform(0, i)) / (double)probed * (double)(count - 1))];
    SL_TRY(sl_agree_allocated(context, lowest));
    SL_TRY(sl_gather(context, probes, probed, sizeof *probes, &all, &total));
    sl_sort_doubles(all, total);
    for (int r = 0; total > 0 && r < context->size; r++)
        lowest[r] = all[sl_part_start(total, context->size, r)];
    sl_broadcast(context, 0, lowest, context->size, sizeof *lowest);
    int32_t *target = sl_alloc_unset(count, sizeof *target);
    for (int64_t i = 0; target && i < count; i++)
        target[i] = (int32_t)sl_last_at_most(lowest, context->size, keys[i]);
    status = sl_route_create(context, target, count, route);
done:
    free(all);
    free(lowest);
    return status;
}

/* Points each rank's cursor at the start of its run in the packed buffer, and returns the buffer's length. */
static int64_t rewind_cursors(const Sublevel *context, SlRoute *route) {
    int64_t total = 0;
    for (int r = 0; r < context->size; r++) {
        route->cursor[r] = total;
        total += route->send_counts[r];
    }
    return total;
}

/* In pieces of fixed size, of which the last may overlap: a call to memcpy costs more than the few bytes it
 * would move. Two items are the same or lie apart. */
SL_INLINE void copy_item(char *to, int64_t to_index, const char *from, int64_t from_index, size_t size) {
    to += (size_t)to_index * size;
    from += (size_t)from_index * size;
    if (size < 16) {
        memmove(to, from, size);
        return;
    }
    for (size_t done = 0; done + 16 < size; done += 16)
        memmove(to + done, from + done, 16);
    memmove(to + size - 16, from + size - 16, 16);
}

/* Compiles a loop of copies apart for the usual small items. */
#define BY_SIZE(loop, size, ...)                                                                             \
    ((size) == 8   ? loop(8, __VA_ARGS__)                                                                    \
     : (size) == 4 ? loop(4, __VA_ARGS__)                                                                    \
     : (size) == 1 ? loop(1, __VA_ARGS__)                                                                    \
                   : loop(size, __VA_ARGS__))

SL_INLINE void pack_items(size_t size, SlRoute route, const void *items, const int64_t *chosen,
                          const int64_t *destination, char *packed) {
    for (int64_t i = 0; i < route.count; i++) {
        if (route.target[i] < 0)
            continue;
        const int64_t at = route.cursor[route.target[i]]++;
        copy_item(packed, destination ? destination[at] : at, items, chosen ? chosen[i] : i, size);
    }
}

SL_INLINE void unpack_items(size_t size, SlRoute route, const void *packed, const int64_t *chosen,
                            void *items) {
    for (int64_t i = 0; i < route.count; i++)
        if (route.target[i] >= 0)
            copy_item(items, chosen ? chosen[i] : i, packed, route.cursor[route.target[i]]++, size);
}

SL_INLINE void put_items(size_t size, const void *items, int64_t first, const int64_t *positions,
                         int64_t count, void *stored) {
    for (int64_t i = 0; i < count; i++) {
        __builtin_prefetch((char *)stored + (size_t)(positions[sl_min(i + AHEAD, count - 1)] - first) * size);
        copy_item(stored, positions[i] - first, items, i, size);
    }
}

/* stored[positions[i] - first] = items[i] */
static void put(const void *items, size_t size, int64_t first, const int64_t *positions, int64_t count,
                void *stored) {
    BY_SIZE(put_items, size, items, first, positions, count, stored);
}

/* The items that leave, in the order of their ranks and then, if there is one, of `destination`. */
static char *pack(const Sublevel *context, SlRoute *route, const void *items, const int64_t *chosen,
                  size_t size, const int64_t *destination) {
    char *packed = sl_alloc_unset(rewind_cursors(context, route), size);
    if (packed)
        BY_SIZE(pack_items, size, *route, items, chosen, destination, packed);
    return packed;
}

static SublevelStatus send(Sublevel *context, SlRoute *route, const void *items, const int64_t *chosen,
                           size_t size, const int64_t *destination, void *array) {
    SublevelStatus status;
    const bool alone = context->size == 1;
    char *packed = pack(context, route, items, chosen, size, alone ? destination : NULL), *arrived = NULL;
    SL_TRY(
        sl_agree_allocated(context, packed && (alone || (arrived = sl_alloc_unset(route->arrived, size)))));
    if (!arrived)
        goto done;
    sl_exchange(context, packed, route->send_counts, arrived, route->receive_counts, size);
    free(packed);
    packed = destination ? sl_alloc_unset(route->arrived, size) : arrived;
    arrived = destination ? arrived : NULL;
    SL_TRY(sl_agree_allocated(context, packed));
    if (destination)
        put(arrived, size, 0, destination, route->arrived, packed);
done:
    memcpy(array, &packed, sizeof packed);
    free(arrived);
    return status;
}

SublevelStatus sl_route_send(Sublevel *context, SlRoute *route, const void *items, size_t size, void *array) {
    return send(context, route, items, NULL, size, NULL, array);
}

SublevelStatus sl_route_send_chosen(Sublevel *context, SlRoute *route, const void *table,
                                    const int64_t *chosen, size_t size, void *array) {
    return send(context, route, table, chosen, size, NULL, array);
}

SublevelStatus sl_route_scatter(Sublevel *context, SlRoute *route, const void *items, size_t size,
                                const int64_t *destination, void *array) {
    return send(context, route, items, NULL, size, destination, array);
}

SublevelStatus sl_route_reply(Sublevel *context, SlRoute *route, const void *replies, size_t size,
                              void *answers) {
    return sl_route_reply_chosen(context, route, replies, size, NULL, answers);
}

SublevelStatus sl_route_reply_chosen(Sublevel *context, SlRoute *route, const void *replies, size_t size,
                                     const int64_t *chosen, void *table) {
    SublevelStatus status;
    bool alone = context->size == 1;
    int64_t returning = rewind_cursors(context, route);
    char *buffer = alone ? NULL : sl_alloc_unset(returning, size);
    SL_TRY(sl_agree_allocated(context, alone || buffer));
    if (!alone)
        sl_exchange(context, replies, route->receive_counts, buffer, route->send_counts, size);
    BY_SIZE(unpack_items, size, *route, alone ? replies : buffer, chosen, table);
done:
    free(buffer);
    return status;
}

void sl_route_free(SlRoute *route) {
    free(route->target);
    free(route->send_counts);
    free(route->receive_counts);
    free(route->cursor);
    *route = (SlRoute){0};
}

SL_INLINE void look_up_items(size_t size, const void *items, int64_t first, const int64_t *positions,
                             int64_t count, void *found) {
    for (int64_t i = 0; i < count; i++) {
        __builtin_prefetch((const char *)items +
                           (size_t)sl_max(0, positions[sl_min(i + AHEAD, count - 1)] - first) * size);
        if (positions[i] >= 0)
            copy_item(found, i, items, positions[i] - first, size);
    }
}

void sl_look_up(const void *items, size_t size, int64_t first, const int64_t *positions, int64_t count,
                void *found) {
    BY_SIZE(look_up_items, size, items, first, positions, count, found);
}

/* Of the `count` positions that are chosen, or of all. */
static SublevelStatus route_to_holders(Sublevel *context, const int64_t *starts, const int64_t *positions,
                                       const int64_t *chosen, int64_t count, SlRoute *route,
                                       int64_t **arrived) {
    int32_t *target = sl_alloc_unset(count, sizeof *target);
    const int ranks = context->size;
    for (int64_t i = 0; target && i < count; i++)
        target[i] = sl_part_of(starts, ranks, positions[chosen ? chosen[i] : i]);
    const SublevelStatus status = sl_route_create(context, target, count, route);
    return status != SUBLEVEL_OK
               ? status
               : sl_route_send_chosen(context, route, positions, chosen, sizeof *positions, arrived);
}

static SublevelStatus fetch_piece(Sublevel *context, const int64_t *starts, const void *items, size_t size,
                                  const int64_t *positions, int64_t count, void *fetched) {
    SublevelStatus status;
    SlRoute route = {0};
    int64_t *asked = NULL, *wanted = sl_alloc_unset(count, sizeof *wanted), wanted_count = 0;
    void *found = NULL;
    for (int64_t i = 0; wanted && i < count; wanted_count += positions[i++] >= 0)
        wanted[wanted_count] = i;
    SL_TRY(route_to_holders(context, starts, positions, wanted, wanted_count, &route, &asked));
    found = sl_alloc_unset(route.arrived, size);
    SL_TRY(sl_agree_allocated(context, found));
    sl_look_up(items, size, starts[context->rank], asked, route.arrived, found);
    SL_TRY(sl_route_reply_chosen(context, &route, found, size, wanted, fetched));
done:
    free(wanted);
    sl_route_free(&route);
    free(asked);
    free(found);
    return status;
}

int64_t sl_route_pieces(Sublevel *context, int64_t count) {
    const int64_t piece = sl_min(sl_max(1 << 17, 256 * (int64_t)context->size), context->transfer_limit);
    sl_reduce(context, &count, 1, MPI_INT64_T, MPI_MAX);
    return (count + piece - 1) / piece;
}

SublevelStatus sl_fetch(Sublevel *context, const int64_t *starts, const void *items, size_t size,
                        const int64_t *positions, int64_t count, void *fetched) {
    if (context->size == 1) {
        sl_look_up(items, size, 0, positions, count, fetched);
        return SUBLEVEL_OK;
    }
    SublevelStatus status = SUBLEVEL_OK;
    const int64_t pieces = sl_route_pieces(context, count);
    for (int64_t piece = 0; status == SUBLEVEL_OK && piece < pieces; piece++) {
        const int64_t first = sl_part_start(count, pieces, piece);
        status = count == 0 ? fetch_piece(context, starts, items, size, positions, 0, fetched)
                            : fetch_piece(context, starts, items, size, positions + first,
                                          sl_part_start(count, pieces, piece + 1) - first,
                                          (char *)fetched + (size_t)first * size);
    }
    return status;
}

SublevelStatus sl_starts_of_ranks(Sublevel *context, int64_t count, int64_t **starts) {
    *starts = sl_alloc(context->size + 1, sizeof **starts);
    const SublevelStatus status = sl_agree_allocated(context, *starts);
    if (status != SUBLEVEL_OK)
        return status;
    (*starts)[context->rank + 1] = sl_total_before(context, count) + count;
    sl_reduce(context, *starts, context->size + 1, MPI_INT64_T, MPI_MAX);
    return SUBLEVEL_OK;
}

SublevelStatus sl_store(Sublevel *context, const int64_t *starts, const void *items, size_t size,
                        const int64_t *positions, int64_t count, void *stored) {
    SublevelStatus status;
    SlRoute route = {0};
    int64_t *places = NULL;
    void *arrived = NULL;
    if (context->size == 1) {
        put(items, size, 0, positions, count, stored);
        return SUBLEVEL_OK;
    }
    SL_TRY(route_to_holders(context, starts, positions, NULL, count, &route, &places));
    SL_TRY(sl_route_send(context, &route, items, size, &arrived));
    put(arrived, size, starts[context->rank], places, route.arrived, stored);
done:
    sl_route_free(&route);
    free(places);
    free(arrived);
    return status;
}
