/* Arrays that are freed together. Take all that a function needs, and then check `failed` once. */
#ifndef SL_BASE_ARENA_H
#define SL_BASE_ARENA_H

#include "base/memory.h"

/* Starts as {0}. */
typedef struct {
    void **blocks;
    int64_t count, capacity;
    bool failed; /* memory ran out */
} SlArena;

/* Zeroed; NULL if memory ran out. */
void *sl_arena_take(SlArena *arena, int64_t count, size_t size);

static inline double *sl_arena_doubles(SlArena *arena, int64_t count) {
    return sl_arena_take(arena, count, sizeof(double));
}

/* Frees every array. False if memory had run out. */
bool sl_arena_release(SlArena *arena);

#endif
