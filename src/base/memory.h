/* Allocation with 64-bit counts. A count of zero gives a valid pointer, so NULL always means failure. */
#ifndef SL_BASE_MEMORY_H
#define SL_BASE_MEMORY_H

#include <stdbool.h>
#include <stdint.h>
#include <stdlib.h>

#define SL_LENGTH(array) ((int)(sizeof(array) / sizeof *(array)))

/* Zeroed; release with free(). */
void *sl_alloc(int64_t count, size_t size);
/* Not zeroed: for a large array that is about to be filled. */
void *sl_alloc_unset(int64_t count, size_t size);
void *sl_duplicate(const void *items, int64_t count, size_t size);
void sl_copy(void *target, const void *source, int64_t count, size_t size);

/* Asks for huge pages under a large array not yet touched: they spare page faults and address translation. */
void sl_prefer_huge_pages(void *items, size_t bytes);

/* Gives freed memory back to the system. A host program may have told malloc to keep it (libraries that
 * PETSc links to do), and mapped memory cannot reuse it. */
void sl_return_freed_memory(void);

/* Makes room for `count` items in the growing array whose pointer is at `array`. New room is not zeroed.
 * On failure the array is left as it was. */
bool sl_reserve(void *array, int64_t *capacity, int64_t count, size_t size);

/* Whether any allocation here has failed in this thread since the last call. sl_agree checks this, so that an
 * overlooked failure is never taken for a result or for bad input. */
bool sl_memory_ran_out(void);

static inline int64_t sl_min(int64_t a, int64_t b) {
    return a < b ? a : b;
}

static inline int64_t sl_max(int64_t a, int64_t b) {
    return a > b ? a : b;
}

/* Where part `part` starts when `total` items are cut into `parts` nearly equal runs. */
static inline int64_t sl_part_start(int64_t total, int64_t parts, int64_t part) {
    return total / parts * part + total % parts * part / parts;
}

#endif
