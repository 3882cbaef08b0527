#include "geometry/euclid/layout.h"

#include "base/memory.h"
#include "geometry/kd_build.h"

static int64_t runs(int64_t count, int64_t length) {
    return (count + length - 1) / length;
}

/* The next `count` items of the block, on a cache line of their own. */
static void *take(SlKdLayout *layout, void *block, int64_t count, size_t size) {
    void *items = block ? (char *)block + layout->bytes : NULL;
    layout->bytes += ((size_t)count * size + 63) / 64 * 64;
    return items;
}

SlKdLayout sl_kd_layout(const SlKdTree *tree) {
    const int64_t n = tree->count, d = tree->dimension;
    SlKdLayout layout = {.dimension = tree->dimension, .count = n, .nodes = {runs(n, LEAF)}};
    do {
        int64_t parents = sl_max(1, runs(layout.nodes[layout.top], FAN));
        layout.start[layout.top + 1] = layout.start[layout.top] + parents * FAN;
        layout.nodes[++layout.top] = parents;
    } while (layout.nodes[layout.top] > 1);
    const int64_t numbers = layout.start[layout.top] + 1;
    layout.x = take(&layout, tree->block, n * d, sizeof(double));
    layout.id = take(&layout, tree->block, n, sizeof(int64_t));
    layout.frame = take(&layout, tree->block, 1, sizeof(SlKdFrame) + (size_t)d * sizeof(double));
    layout.box = take(&layout, tree->block, numbers * 2 * d, sizeof(double));
    layout.least_id = take(&layout, tree->block, numbers, sizeof(int64_t));
    layout.fans = take(&layout, tree->block, (numbers - 1) * 2 * d, sizeof(float));
    layout.leaves = take(&layout, tree->block, layout.nodes[0] * LEAF, (size_t)sl_max(4 * d, BUILD_BYTES));
    return layout;
}

size_t sl_kd_bytes(int64_t count, int dimension) {
    return sl_kd_layout(&(SlKdTree){.dimension = dimension, .count = count}).bytes;
}

SlKdTree sl_kd_view(void *block, int64_t count, int dimension) {
    SlKdLayout layout = sl_kd_layout(&(SlKdTree){.dimension = dimension, .count = count, .block = block});
    return (SlKdTree){dimension, count, layout.x, layout.id, block};
}
