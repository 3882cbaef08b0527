#include "base/memory.h"

#include <malloc.h>
#include <string.h>
#include <sys/mman.h>

static _Thread_local bool ran_out;

bool sl_memory_ran_out(void) {
    const bool happened = ran_out;
    ran_out = false;
    return happened;
}

static bool fits(int64_t count, size_t size) {
    return count >= 0 && (size == 0 || (uint64_t)count <= (uint64_t)PTRDIFF_MAX / size);
}

void sl_prefer_huge_pages(void *items, size_t bytes) {
    const size_t page = (size_t)2 << 20, before = -(uintptr_t)items % page;
    if (items && bytes >= before + page)
        madvise((char *)items + before, (bytes - before) / page * page, MADV_HUGEPAGE);
}

void *sl_alloc(int64_t count, size_t size) {
    void *block = fits(count, size) ? calloc(count ? (size_t)count : 1, size ? size : 1) : NULL;
    ran_out = ran_out || !block;
    sl_prefer_huge_pages(block, (size_t)count * size);
    return block;
}

void *sl_alloc_unset(int64_t count, size_t size) {
    void *block = fits(count, size) ? malloc(count && size ? (size_t)count * size : 1) : NULL;
    ran_out = ran_out || !block;
    sl_prefer_huge_pages(block, (size_t)count * size);
    return block;
}

void sl_return_freed_memory(void) {
#ifdef __GLIBC__
    malloc_trim(0);
#endif
}

void *sl_duplicate(const void *items, int64_t count, size_t size) {
    void *copy = sl_alloc_unset(count, size);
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
    const bool is_new = !items;
    int64_t room = sl_max(sl_max(count, 16), *capacity + *capacity / 2);
    if (size == 0 || !fits(room, size) || !(items = realloc(items, (size_t)room * size))) {
        ran_out = true;
        return false;
    }
    if (is_new)
        sl_prefer_huge_pages(items, (size_t)room * size);
    memcpy(array, &items, sizeof items);
    *capacity = room;
    return true;
}
