#include "geometry/nearby.h"

#include "base/arena.h"
#include "base/numerics.h"
#include "base/sort.h"

enum { CELL_POINTS = 12, PROBES = 32, QUERIES_IN_STEP = 16 };

/* Of the median squared distance from a cell's points to their nearest there. */
static const double trusted_factor = 3;

static int64_t start_of(const SlNearby *nearby, int level, int64_t node) {
    return (int64_t) __extension__((__int128)(node - (INT64_C(1) << level)) * nearby->tree->count >> level);
}

static int64_t widest_coordinate(const SlKdTree *tree, const SlPosition *position, int64_t count) {
    int64_t widest = 0;
    double width = -1;
    for (int64_t c = 0; c < tree->dimension; c++) {
        double low = INFINITY, high = -INFINITY;
        for (int64_t i = 0; i < count; i += 1 + count / PROBES) {
            const double value = tree->x[position[i] * tree->dimension + c];
            low = value < low ? value : low;
            high = value > high ? value : high;
        }
        widest = high - low > width ? c : widest;
        width = fmax(width, high - low);
    }
    return widest;
}

/* Moves the `lower` least points to the front. `values` is scratch, one for each. */
static SlSplit split_cell(const SlKdTree *tree, SlPosition *position, int64_t count, int64_t lower,
                          double *values) {
    const int64_t c = widest_coordinate(tree, position, count);
    for (int64_t i = 0; i < count; i++)
        values[i] = tree->x[position[i] * tree->dimension + c];
    const double median = sl_quantile(values, count, ((double)lower + 0.5) / (double)count);
    for (int64_t pass = 0, front = 0; pass < 2; pass++) {
        for (int64_t i = front; i < count && front < lower; i++) {
            const SlPosition own = position[i];
            const double value = tree->x[own * tree->dimension + c];
            if (pass == 0 ? value < median : value == median) {
                position[i] = position[front];
                position[front++] = own;
            }
        }
    }
    return (SlSplit){median, c};
}

static double trusted_distance(const double *x, int64_t count, int d) {
    double least[CELL_POINTS];
    for (int64_t i = 0; i < count; i++) {
        least[i] = count > 1 ? INFINITY : 0;
        for (int64_t j = 0; j < count; j++)
            least[i] = j == i ? least[i] : fmin(least[i], sl_squared_distance(x + i * d, x + j * d, d));
    }
    return trusted_factor * sl_quantile(least, count, 0.5);
}

bool sl_nearby_create(const SlKdTree *tree, SlNearby *nearby) {
    const int d = tree->dimension;
    *nearby = (SlNearby){.tree = tree};
    while ((int64_t)CELL_POINTS << nearby->depth < tree->count)
        nearby->depth++;
    const int64_t cells = INT64_C(1) << nearby->depth;
    nearby->splits = sl_alloc(cells, sizeof *nearby->splits);
    nearby->position = sl_alloc(tree->count, sizeof *nearby->position);
    nearby->x = sl_alloc(tree->count * d, sizeof *nearby->x);
    nearby->trusted = sl_alloc(cells, sizeof *nearby->trusted);
    if (!nearby->splits || !nearby->position || !nearby->x || !nearby->trusted)
        return false;
    for (int64_t i = 0; i < tree->count; i++)
        nearby->position[i] = i;
    for (int level = 0; level < nearby->depth; level++) {
        for (int64_t node = INT64_C(1) << level; node < INT64_C(2) << level; node++) {
            const int64_t first = start_of(nearby, level, node);
            nearby->splits[node] =
                split_cell(tree, nearby->position + first, start_of(nearby, level, node + 1) - first,
                           start_of(nearby, level + 1, 2 * node + 1) - first, nearby->x);
        }
    }
    for (int64_t i = 0; i < tree->count; i++)
        sl_copy(nearby->x + i * d, tree->x + nearby->position[i] * d, d, sizeof(double));
    for (int64_t cell = 0; cell < cells; cell++) {
        const int64_t first = start_of(nearby, nearby->depth, cells + cell);
        nearby->trusted[cell] = trusted_distance(
            nearby->x + first * d, start_of(nearby, nearby->depth, cells + cell + 1) - first, d);
    }
    return true;
}

/* The position of the cell's nearest point, or -1 if that is too far. */
static SlPosition scan_cell(const SlNearby *nearby, int64_t node, const double *x) {
    const int d = nearby->tree->dimension;
    const int64_t end = start_of(nearby, nearby->depth, node + 1);
    double least = INFINITY;
    int64_t best = 0;
    for (int64_t i = start_of(nearby, nearby->depth, node); i < end; i++) {
        const double squared = sl_squared_distance(x, nearby->x + i * d, d);
        best = squared < least ? i : best;
        least = squared < least ? squared : least;
    }
    return least <= nearby->trusted[node - (INT64_C(1) << nearby->depth)] ? nearby->position[best] : -1;
}

/* Several queries descend in step, so that each one's loads overlap those of the others. */
static void descend(const SlNearby *nearby, const double *x, int64_t count, SlPosition *found) {
    const int64_t d = nearby->tree->dimension;
    for (int64_t q = 0; q < count; q++)
        found[q] = 1;
    for (int level = 0; level < nearby->depth; level++) {
        for (int64_t q = 0; q < count; q++) {
            const SlSplit split = nearby->splits[found[q]];
            found[q] = 2 * found[q] + (x[q * d + split.coordinate] >= split.value);
        }
    }
    for (int64_t q = 0; q < count; q++)
        found[q] = scan_cell(nearby, found[q], x + q * d);
}

bool sl_nearby_find(const SlNearby *nearby, const double *x, int64_t count, SlPosition *found) {
    const int64_t d = nearby->tree->dimension;
    SlArena arena = {0};
    double *rest = sl_arena_doubles(&arena, count * d), *squared = sl_arena_doubles(&arena, count);
    SlPosition *exact = sl_arena_take(&arena, count, sizeof *exact);
    int64_t left = 0;
    for (int64_t first = 0; first < count; first += QUERIES_IN_STEP)
        descend(nearby, x + first * d, sl_min(QUERIES_IN_STEP, count - first), found + first);
    for (int64_t i = 0; !arena.failed && i < count; i++)
        if (found[i] < 0)
            sl_copy(rest + left++ * d, x + i * d, d, sizeof *x);
    arena.failed = arena.failed || !sl_kd_nearest(nearby->tree, rest, left, 1, exact, squared);
    for (int64_t i = 0, at = 0; !arena.failed && i < count; i++)
        found[i] = found[i] < 0 ? exact[at++] : found[i];
    return sl_arena_release(&arena);
}

void sl_nearby_free(SlNearby *nearby) {
    free(nearby->splits);
    free(nearby->position);
    free(nearby->x);
    free(nearby->trusted);
    *nearby = (SlNearby){0};
}
