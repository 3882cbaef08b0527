/* A priority queue. Items come out by rising key, and then by rising index. */
#ifndef SL_BASE_HEAP_H
#define SL_BASE_HEAP_H

#include "base/sort.h"

/* Starts as {0}, and remembers a failed allocation in `failed`. The least item is items[0]. */
typedef struct {
    SlKeyed *items;
    int64_t count, capacity;
    bool failed;
} SlHeap;

void sl_heap_push(SlHeap *heap, double key, int64_t index);
/* The heap must not be empty. */
SlKeyed sl_heap_pop(SlHeap *heap);
void sl_heap_free(SlHeap *heap);

#endif
