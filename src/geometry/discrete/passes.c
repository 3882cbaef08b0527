#include "geometry/discrete/passes.h"

#include "base/memory.h"

void sl_passes_add(SlPasses *passes, SlPass pass, const int32_t *top) {
    const int d = passes->dimension;
    passes->failed = passes->failed ||
                     !sl_reserve(&passes->items, &passes->capacity, passes->count + 1, sizeof pass) ||
                     !sl_reserve(&passes->tops, &passes->top_capacity, (passes->count + 1) * d, sizeof *top);
    if (passes->failed)
        return;
    sl_copy(passes->tops + passes->count * d, top, d, sizeof *top);
    passes->items[passes->count++] = pass;
}

void sl_passes_free(SlPasses *passes) {
    free(passes->items);
    free(passes->tops);
    *passes = (SlPasses){.dimension = passes->dimension};
}
