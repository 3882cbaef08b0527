#include "io/write/plot/contours.h"

#include <math.h>

#include "base/memory.h"

/* The grid gets a rim of nodes that are outside the region, so that every outline closes. Edge 2n joins node
 * n to the next in x, and edge 2n + 1 to the next in y. */
typedef struct {
    const double *values;
    int size, width;
    double level;
} Grid;

static double value_at(const Grid *grid, int node) {
    const int i = node % grid->width - 1, j = node / grid->width - 1;
    return i < 0 || j < 0 || i >= grid->size || j >= grid->size ? -INFINITY
                                                                : grid->values[j * grid->size + i];
}

/* Going round the cell, the outline runs from each edge that leaves the region to the last that entered it.
 */
static void link_cell(const Grid *grid, int node, int *next) {
    const int corners[] = {node, node + 1, node + grid->width + 1, node + grid->width};
    const int edges[] = {2 * node, 2 * (node + 1) + 1, 2 * (node + grid->width), 2 * node + 1};
    int entry = 0;
    for (int step = 0; step < 8; step++) {
        const bool from = value_at(grid, corners[step % 4]) >= grid->level,
                   to = value_at(grid, corners[(step + 1) % 4]) >= grid->level;
        if (to && !from)
            entry = edges[step % 4];
        else if (from && !to)
            next[edges[step % 4]] = entry;
    }
}

static bool add_point(SlLoops *loops, double x, double y) {
    if (!sl_reserve(&loops->points, &loops->capacity, loops->count + 1, sizeof *loops->points))
        return false;
    loops->points[loops->count][0] = x;
    loops->points[loops->count++][1] = y;
    return true;
}

static bool add_crossing(const Grid *grid, int edge, SlLoops *loops) {
    const int node = edge / 2, along_y = edge % 2, i = node % grid->width - 1, j = node / grid->width - 1;
    const double from = value_at(grid, node), to = value_at(grid, node + (along_y ? grid->width : 1));
    const double share = isinf(from) ? 1 : isinf(to) ? 0 : (grid->level - from) / (to - from);
    return add_point(loops, i + (along_y ? 0 : share), j + (along_y ? share : 0));
}

bool sl_trace_contours(const double *values, int size, double level, SlLoops *loops) {
    const Grid grid = {values, size, size + 2, level};
    const int edge_count = 2 * grid.width * grid.width;
    int *next = sl_alloc(edge_count, sizeof *next); /* 0 for none: edge 0 lies in the rim */
    bool good = next;
    for (int j = 0; good && j <= size; j++)
        for (int i = 0; i <= size; i++)
            link_cell(&grid, j * grid.width + i, next);
    for (int start = 0; good && start < edge_count; start++) {
        if (!next[start])
            continue;
        for (int edge = start, after; good && (after = next[edge]); edge = after) {
            good = add_crossing(&grid, edge, loops);
            next[edge] = 0;
        }
        good = good && add_point(loops, NAN, NAN);
    }
    free(next);
    return good;
}
