#include "base/route.h"

#include <string.h>

#include "base/collective.h"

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
    for (int64_t i = 0; i < count; i++)
        if (target[i] >= 0)
            route->send_counts[target[i]]++;
    MPI_Alltoall(route->send_counts, 1, MPI_INT64_T, route->receive_counts, 1, MPI_INT64_T, context->comm);
    for (int r = 0; r < context->size; r++)
        route->arrived += route->receive_counts[r];
    return SUBLEVEL_OK;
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

/* Word by word where it can: a call to memcpy costs more than the few bytes it would move. */
static inline void copy_item(char *to, int64_t to_index, const char *from, int64_t from_index, size_t size) {
    to += (size_t)to_index * size;
    from += (size_t)from_index * size;
    size_t done = 0;
    for (; done + 8 <= size; done += 8)
        memcpy(to + done, from + done, 8);
    for (; done < size; done++)
        to[done] = from[done];
}

SublevelStatus sl_route_send(Sublevel *context, SlRoute *route, const void *items, size_t size, void *array) {
    SublevelStatus status;
    bool alone = context->size == 1;
    char *arrived = sl_alloc(route->arrived, size);
    int64_t leaving = rewind_cursors(context, route);
    char *buffer = alone ? NULL : sl_alloc(leaving, size);
    memcpy(array, &arrived, sizeof arrived);
    SL_TRY(sl_agree_allocated(context, arrived && (alone || buffer)));
    for (int64_t i = 0; i < route->count; i++)
        if (route->target[i] >= 0)
            copy_item(alone ? arrived : buffer, route->cursor[route->target[i]]++, items, i, size);
    if (!alone)
        sl_exchange(context, buffer, route->send_counts, arrived, route->receive_counts, size);
done:
    free(buffer);
    return status;
}

SublevelStatus sl_route_reply(Sublevel *context, SlRoute *route, const void *replies, size_t size,
                              void *answers) {
    SublevelStatus status;
    bool alone = context->size == 1;
    int64_t returning = rewind_cursors(context, route);
    char *buffer = alone ? NULL : sl_alloc(returning, size);
    SL_TRY(sl_agree_allocated(context, alone || buffer));
    if (!alone)
        sl_exchange(context, replies, route->receive_counts, buffer, route->send_counts, size);
    for (int64_t i = 0; i < route->count; i++)
        if (route->target[i] >= 0)
            copy_item(answers, i, alone ? replies : buffer, route->cursor[route->target[i]]++, size);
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
