#include "base/heap.h"

#include "base/memory.h"

static bool precedes(SlKeyed a, SlKeyed b) {
    return a.key < b.key || (a.key == b.key && a.index < b.index);
}

void sl_heap_push(SlHeap *heap, double key, int64_t index) {
    heap->failed =
        heap->failed || !sl_reserve(&heap->items, &heap->capacity, heap->count + 1, sizeof(SlKeyed));
    if (heap->failed)
        return;
    const SlKeyed item = {key, index};
    int64_t at = heap->count++;
    for (; at > 0 && precedes(item, heap->items[(at - 1) / 2]); at = (at - 1) / 2)
        heap->items[at] = heap->items[(at - 1) / 2];
    heap->items[at] = item;
}

SlKeyed sl_heap_pop(SlHeap *heap) {
    SlKeyed *items = heap->items;
    const SlKeyed least = items[0], last = items[--heap->count];
    int64_t at = 0;
    for (int64_t child = 1; child < heap->count; at = child, child = 2 * at + 1) {
        child += child + 1 < heap->count && precedes(items[child + 1], items[child]);
        if (!precedes(items[child], last))
            break;
        items[at] = items[child];
    }
    items[at] = last;
    return least;
}

void sl_heap_free(SlHeap *heap) {
    free(heap->items);
    *heap = (SlHeap){0};
}
