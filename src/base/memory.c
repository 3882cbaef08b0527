#include "base/memory.h"

#include <string.h>

static bool fits(int64_t count, size_t size) {
    return count >= 0 && (size == 0 || (uint64_t)count <= (uint64_t)PTRDIFF_MAX / size);
}

void *sl_alloc(int64_t count, size_t size) {
    return fits(count, size) ? calloc(count ? (size_t)count : 1, size ? size : 1) : NULL;
}

void *sl_duplicate(const void *items, int64_t count, size_t size) {
    void *copy = sl_alloc(count, size);
    if (copy)
        sl_copy(copy, items, count, size);
    return copy;
}

void sl_copy(void *target, const void *source, int64_t count, size_t size) {
    if (count > 0)
        memmove(target, source, (size_t)count * size);
}

bool sl_reserve(void *array, int64_t *capacity, int64_t count, size_t size) {
    void *items;
    memcpy(&items, array, sizeof items);
    if (items && count <= *capacity)
        return true;
    int64_t room = sl_max(sl_max(count, 16), *capacity + *capacity / 2);
    if (size == 0 || !fits(room, size) || !(items = realloc(items, (size_t)room * size)))
        return false;
    memcpy(array, &items, sizeof items);
    *capacity = room;
    return true;
}
