/* Puts a cell's points in the tree's order. Only row numbers move while it is split. The points move twice:
 * to cells that fit in the cache, and then within each of those. */
#include <string.h>

#include "geometry/euclid/layout.h"
#include "geometry/euclid/split.h"
#include "geometry/kd_build.h"

enum { CACHED_VALUES = 65536 };

/* A run of points, and scratch for as many. */
typedef struct {
    double *x, *values;
    int64_t *id;
    int64_t count, d;
    int64_t *rows[2];
    double *key; /* with room for `columns` for each point, which also wait here while they move */
    uint16_t *bin;
    int64_t columns;
} Run;

/* Splits the cell at `first` until none has over `smallest` points. Its rows are listed in rows[side], and
 * end up in rows[0]. */
static void split(const Run *run, int64_t first, int64_t count, int side, int64_t smallest) {
    int64_t *row = run->rows[side] + first, *spare = run->rows[!side] + first;
    if (count <= smallest) {
        sl_copy(spare, row, side ? count : 0, sizeof *row);
        return;
    }
    const SlPiece piece = {run->x, (int)run->d, row, count, run->key, run->bin};
    const int64_t left = sl_kd_left_count(count);
    int64_t histogram[MAX_BINS], rank = left;
    sl_split_tally(&piece, sl_split_ruler(&piece), histogram);
    const int bin = sl_split_find_bin(histogram, &rank);
    sl_split_collect(&piece, bin, (double *)spare);
    sl_split_deal(&piece, sl_split_cut((double *)spare, histogram[bin], rank), spare, 0, left);
    split(run, first, left, !side, smallest);
    split(run, first + left, count - left, !side, smallest);
}

/* Moves some columns of a table of 8-byte items to the places in rows[1]. A few at a time need less room than
 * all at once. */
static inline void move_columns(const Run *run, void *table, int64_t width, int64_t columns) {
    char *items = table, *waiting = (char *)run->key;
    const int64_t *place = run->rows[1], count = run->count;
    for (int64_t i = 0; i < count; i++) {
        char *target = waiting + place[i] * columns * 8;
        for (int64_t c = 0; c < columns; c++)
            memcpy(target + c * 8, items + (i * width + c) * 8, 8);
    }
    if (columns == width)
        sl_copy(items, waiting, count * width, 8);
    for (int64_t i = 0; columns < width && i < count; i++)
        for (int64_t c = 0; c < columns; c++)
            memcpy(items + (i * width + c) * 8, waiting + (i * columns + c) * 8, 8);
}

static void split_and_move(const Run *run, int64_t smallest) {
    for (int64_t i = 0; i < run->count; i++)
        run->rows[0][i] = i;
    split(run, 0, run->count, 0, smallest);
    for (int64_t i = 0; i < run->count; i++)
        run->rows[1][run->rows[0][i]] = i;
    move_columns(run, run->id, 1, 1);
    if (run->values)
        move_columns(run, run->values, 1, 1);
    for (int64_t c = 0; c < run->d; c += run->columns)
        move_columns(run, run->x + c, run->d, sl_min(run->columns, run->d - c));
}

static void order_cached_cells(const Run *run, int64_t first, int64_t count, int64_t cached) {
    if (count > cached) {
        const int64_t left = sl_kd_left_count(count);
        order_cached_cells(run, first, left, cached);
        order_cached_cells(run, first + left, count - left, cached);
        return;
    }
    Run cell = *run;
    cell.x += first * run->d, cell.id += first, cell.values = run->values ? run->values + first : NULL;
    cell.count = count, cell.columns = run->d;
    split_and_move(&cell, LEAF);
}

bool sl_kd_order(const SlKdTree *tree, int64_t first, int64_t count, double *values) {
    const int64_t d = tree->dimension, cached = sl_max(LEAF, CACHED_VALUES / sl_max(d, 4));
    const int64_t columns = sl_max(sl_min(d, 2), (d + 1) / 2);
    int64_t *borrowed = (int64_t *)sl_kd_layout(tree).leaves + 2 * first;
    const Run run = {.x = tree->x + first * d,
                     .values = values ? values + first : NULL,
                     .id = tree->id + first,
                     .count = count,
                     .d = d,
                     .rows = {borrowed, borrowed + count},
                     .key = sl_alloc(sl_max(count * columns, sl_min(count, cached) * d), sizeof(double)),
                     .bin = sl_alloc(count, sizeof(uint16_t)),
                     .columns = columns};
    const bool good = run.key && run.bin;
    if (good && count > cached)
        split_and_move(&run, cached);
    if (good)
        order_cached_cells(&run, 0, count, cached);
    free(run.key);
    free(run.bin);
    return good;
}
