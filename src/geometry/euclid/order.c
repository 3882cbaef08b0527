/* Puts a cell's points in the tree's order. Only row numbers move while it is split. After some levels the
 * points are swapped into their smaller cells, until those fit in the cache, and there they are put in order.
 */
#include <string.h>

#include "base/vectorised.h"
#include "geometry/euclid/split.h"
#include "geometry/kd_build.h"

enum { CACHED_VALUES = 65536, MOST_CELLS = 64 };

/* A cell's points lie together, in any order: `rows` lists them in the cell's own. */
typedef struct {
    double *x, *values;
    int64_t *id;
    int32_t *rows;
    int64_t count;
} Cell;

typedef struct {
    SlSplitter splitter;
    int64_t cached; /* a power of two */
    double *buffer; /* for as many points */
} Work;

static Cell part_of(Cell cell, int64_t d, int64_t first, int64_t count) {
    return (Cell){cell.x + first * d, cell.values ? cell.values + first : NULL, cell.id + first,
                  cell.rows + first, count};
}

/* Rows of 8-byte items move in pieces of fixed sizes, which need no call of memcpy. */
SL_INLINE void copy_row(char *target, const char *source, int64_t width) {
    for (int64_t c = 0; c < width - 4; c += 4)
        memcpy(target + c * 8, source + c * 8, 32);
    if (width >= 4)
        memcpy(target + (width - 4) * 8, source + (width - 4) * 8, 32);
    else if (width >= 2)
        memcpy(target, source, 16);
    if (width < 4)
        memcpy(target + (width - 1) * 8, source + (width - 1) * 8, 8);
}

SL_INLINE void swap_bytes(char *a, char *b, size_t size) {
    char held[2][32];
    memcpy(held[0], a, size), memcpy(held[1], b, size);
    memcpy(a, held[1], size), memcpy(b, held[0], size);
}

SL_INLINE void swap_rows(void *table, int64_t width, int64_t a, int64_t b) {
    char *first = (char *)table + a * width * 8, *second = (char *)table + b * width * 8;
    for (int64_t c = 0; c + 4 <= width; c += 4)
        swap_bytes(first + c * 8, second + c * 8, 32);
    if (width & 2)
        swap_bytes(first + (width & -4) * 8, second + (width & -4) * 8, 16);
    if (width & 1)
        swap_bytes(first + (width - 1) * 8, second + (width - 1) * 8, 8);
}

SL_INLINE void gather(Cell cell, void *table, int64_t width, double *buffer) {
    for (int64_t i = 0; i < cell.count; i++)
        copy_row((char *)(buffer + i * width), (char *)table + cell.rows[i] * width * 8, width);
    sl_copy(table, buffer, cell.count * width, 8);
}

SL_VECTORISED static void put_in_order(Cell cell, int64_t d, double *buffer) {
    gather(cell, cell.x, d, buffer);
    gather(cell, cell.id, 1, buffer);
    if (cell.values)
        gather(cell, cell.values, 1, buffer);
}

/* Moves each point to the run of 2^shift that holds its place in `rows`, which then count from each run's
 * start. Every swap brings one point home, and each run fills from its front, so memory is read in a few
 * streams. */
SL_VECTORISED static void distribute(Cell cell, int64_t d, int shift, int32_t *place) {
    const int64_t runs = ((cell.count - 1) >> shift) + 1;
    int64_t front[MOST_CELLS];
    for (int64_t i = 0; i < cell.count; i++)
        place[cell.rows[i]] = (int32_t)i;
    for (int64_t run = 0; run < runs; run++)
        front[run] = run << shift;
    for (int64_t left = cell.count; left > 0;)
        for (int64_t run = 0; run < runs; run++) {
            const int64_t end = sl_min(cell.count, (run + 1) << shift);
            left -= end - front[run];
            for (int64_t i = front[run]; i < end; i++) {
                const int32_t own = place[i];
                const int64_t to = front[own >> shift]++, ahead = sl_min(to + 8, cell.count - 1);
                place[i] = place[to], cell.rows[own] = (int32_t)(to & ((INT64_C(1) << shift) - 1));
                swap_rows(cell.x, d, i, to);
                swap_rows(cell.id, 1, i, to);
                if (cell.values) {
                    swap_rows(cell.values, 1, i, to);
                    __builtin_prefetch(cell.values + ahead);
                }
                __builtin_prefetch(cell.id + ahead);
                __builtin_prefetch(place + ahead);
                for (int64_t c = 0; c < d; c += 8)
                    __builtin_prefetch(cell.x + sl_min(to + 2, cell.count - 1) * d + c);
            }
        }
}

static bool order_cell(Work work, Cell cell) {
    const int64_t d = work.splitter.dimension;
    work.splitter.x = cell.x;
    if (cell.count <= work.cached) {
        const bool good = sl_split_rows(&work.splitter, cell.rows, cell.count, LEAF);
        put_in_order(cell, d, work.buffer);
        return good;
    }
    const int64_t run = sl_max(work.cached, 2 * sl_kd_left_count(cell.count) / MOST_CELLS);
    bool good = sl_split_rows(&work.splitter, cell.rows, cell.count, run);
    if (good)
        distribute(cell, d, __builtin_ctzll((uint64_t)run), work.splitter.keys);
    for (int64_t first = 0; good && first < cell.count; first += run)
        good = order_cell(work, part_of(cell, d, first, sl_min(run, cell.count - first)));
    return good;
}

static void copy_point(Cell target, int64_t to, Cell source, int64_t from, int64_t d) {
    sl_copy(target.x + to * d, source.x + from * d, d, sizeof(double));
    target.id[to] = source.id[from];
    if (target.values && source.values)
        target.values[to] = source.values[from];
}

/* One split that moves the points themselves. */
static bool split_plainly(Cell cell, int64_t d) {
    const int64_t size = sl_kd_sample_size(cell.count), left = sl_kd_left_count(cell.count),
                  rest = cell.count - left;
    double *along = sl_alloc(sl_max(cell.count, size * d), sizeof *along);
    Cell right = {sl_alloc(rest * d, sizeof(double)), sl_alloc(rest, sizeof(double)),
                  sl_alloc(rest, sizeof(int64_t)), NULL, 0};
    const bool good = along && right.x && right.values && right.id;
    if (good) {
        for (int64_t i = 0; i < size; i++)
            sl_copy(along + i * d, cell.x + i * (cell.count / size) * d, d, sizeof *along);
        const int axis = sl_kd_split_axis(along, size, (int)d);
        for (int64_t i = 0; i < cell.count; i++)
            along[i] = cell.x[i * d + axis];
        SlCut cut = sl_split_cut(along, cell.count, left);
        for (int64_t i = 0; i < cell.count; i++)
            if (sl_goes_left(&cut, cell.x[i * d + axis]))
                copy_point(cell, i - right.count, cell, i, d);
            else
                copy_point(right, right.count++, cell, i, d);
        for (int64_t i = 0; i < rest; i++)
            copy_point(cell, left + i, right, i, d);
    }
    free(along);
    free(right.x);
    free(right.values);
    free(right.id);
    return good;
}

bool sl_kd_order_by_rows(const SlKdTree *tree, int64_t first, int64_t count, double *values,
                         int64_t most_rows) {
    const int64_t d = tree->dimension;
    if (count <= LEAF)
        return true;
    int32_t *borrowed = (int32_t *)sl_kd_layout(tree).leaves + first * (BUILD_BYTES / 4);
    const Cell cell = {tree->x + first * d, values ? values + first : NULL, tree->id + first, borrowed,
                       count};
    if (count > most_rows) {
        const int64_t left = sl_kd_left_count(count);
        return split_plainly(cell, d) && sl_kd_order_by_rows(tree, first, left, values, most_rows) &&
               sl_kd_order_by_rows(tree, first + left, count - left, values, most_rows);
    }
    const int64_t cached = sl_kd_left_count(sl_max(LEAF, CACHED_VALUES / sl_max(d, 4)) + 1);
    const Work work = {{sl_kd_kernel(), NULL, d, borrowed + count, borrowed + 2 * count + KEY_SLACK},
                       cached,
                       sl_alloc(sl_min(count, cached) * d, sizeof(double))};
    for (int64_t i = 0; i < count; i++)
        cell.rows[i] = (int32_t)i;
    const bool good = work.buffer && order_cell(work, cell);
    free(work.buffer);
    return good;
}

bool sl_kd_order(const SlKdTree *tree, int64_t first, int64_t count, double *values) {
    return sl_kd_order_by_rows(tree, first, count, values, INT32_MAX);
}
