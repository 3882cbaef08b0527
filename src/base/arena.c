#include "base/arena.h"

void *sl_arena_take(SlArena *arena, int64_t count, size_t size) {
    void *block = NULL;
    if (sl_reserve(&arena->blocks, &arena->capacity, arena->count + 1, sizeof block))
        block = arena->blocks[arena->count++] = sl_alloc(count, size);
    arena->failed = arena->failed || !block;
    return block;
}

bool sl_arena_release(SlArena *arena) {
    const bool good = !arena->failed;
    for (int64_t b = 0; b < arena->count; b++)
        free(arena->blocks[b]);
    free(arena->blocks);
    *arena = (SlArena){0};
    return good;
}
