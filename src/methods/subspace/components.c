#include "methods/subspace/components.h"

#include "base/thresholds.h"
#include "methods/subspace/cuts.h"

/* By falling variance; returns how many have any. With more columns than rows the smaller Gram matrix serves,
 * so the work is n d min(n, d). */
static int principal_axes(SlMatrix rows, int most, double *axes, SlArena *arena) {
    const bool wide = rows.columns > rows.rows;
    const int64_t size = sl_min(rows.rows, rows.columns);
    SlArena own = {0};
    double *vectors = sl_arena_doubles(&own, size * size), *values = sl_arena_doubles(&own, size);
    double *leading = wide ? sl_arena_doubles(&own, most * size) : axes;
    int count = 0;
    if (!own.failed) {
        sl_cross_products(1, wide ? sl_transposed(rows) : rows, vectors);
        own.failed = !sl_eigenvectors(vectors, (int)size, values);
    }
    for (; !own.failed && count < most && values[size - 1 - count] > SL_COLLINEAR_SHARE * values[size - 1];
         count++)
        sl_copy(leading + count * size, vectors + (size - 1 - count) * size, size, sizeof *axes);
    if (wide)
        sl_multiply(1, sl_matrix(leading, count, size), rows, axes);
    for (int64_t c = 0; c < count; c++)
        sl_normalise(axes + c * rows.columns, rows.columns);
    arena->failed = !sl_arena_release(&own) || arena->failed;
    return count;
}

static void lead_with_features(SlMatrix features, int64_t search_count, SlComponents *components,
                               SlArena *arena) {
    int64_t *rows = sl_arena_take(arena, search_count, sizeof *rows), columns[SL_CUT_COLUMNS_TESTED];
    double *values = sl_arena_doubles(arena, search_count);
    if (arena->failed)
        return;
    for (int64_t i = 0; i < search_count; i++)
        rows[i] = i;
    sl_most_troughed(features, rows, search_count, values, 0, components->first, columns);
    for (int64_t c = 0; c < components->first; c++)
        components->axes[c * features.columns + columns[c]] = 1;
}

SlComponents sl_find_components(SlMatrix features, int64_t search_count, SlArena *arena) {
    const int64_t width = features.columns;
    const int most = (int)sl_min(width, search_count / SL_SUBSPACE_ROWS_A_COMPONENT);
    SlComponents components = {.first = most < width ? (int)sl_min(most / 2, SL_CUT_COLUMNS_TESTED) : 0,
                               .axes = sl_arena_doubles(arena, most * width),
                               .scores = sl_arena_doubles(arena, features.rows * most)};
    if (components.first > 0)
        lead_with_features(features, search_count, &components, arena);
    if (arena->failed)
        return components;
    components.count = components.first + principal_axes(sl_matrix(features.values, search_count, width),
                                                         most - components.first,
                                                         components.axes + components.first * width, arena);
    sl_multiply(1, features, sl_transposed(sl_matrix(components.axes, components.count, width)),
                components.scores);
    return components;
}
