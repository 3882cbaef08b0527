#include "io/write/show/sketch.h"

enum { WIDTH = 15 };
enum { UP = 1, DOWN = 2, LEFT = 4, RIGHT = 8, TIP = 16 };

typedef unsigned char Row[WIDTH];

/* Barriers leave the last column free for the tips. */
static int column_of(const SublevelTree *tree, int32_t node) {
    const double low = tree->nodes[0].energy;
    const double high = tree->node_count > tree->leaf_count ? fmax(tree->nodes[tree->node_count - 1].energy,
                                                                   tree->nodes[tree->leaf_count - 1].energy)
                                                            : tree->nodes[tree->leaf_count - 1].energy + 1;
    const double share = high > low ? (high - tree->nodes[node].energy) / (high - low) : 0;
    return (int)lround(fmin(fmax(share, 0), 1) * (WIDTH - 2)) + (node < tree->leaf_count);
}

/* A minimum's line runs from its tip to the barrier where it meets a lower one, and up to that one's row. */
static void draw_minimum(const SlView *view, int32_t leaf, Row *grid) {
    const int32_t merge = view->info[leaf].merge, row = view->info[leaf].first;
    const int start = merge == SL_NO_NODE ? 0 : column_of(view->tree, merge),
              tip = column_of(view->tree, leaf);
    for (int column = start; column < tip; column++)
        grid[row][column] |= RIGHT | (column > start || merge == SL_NO_NODE ? LEFT : 0);
    grid[row][tip] = TIP;
    for (int32_t above = row; merge != SL_NO_NODE && above > view->info[merge].first; above--) {
        grid[above][start] |= UP;
        grid[above - 1][start] |= DOWN;
    }
}

void sl_sketch_tree(const SlView *view, SlStrings *rows) {
    static const char *const glyphs[] = {" ", "│", "│", "│", "─", "┘", "┐", "┤", "─",
                                         "└", "┌", "├", "─", "┴", "┬", "┼", "●"};
    const int32_t count = view->tree->leaf_count;
    Row *grid = sl_alloc(count, sizeof *grid);
    rows->failed = rows->failed || !grid;
    for (int32_t leaf = 0; grid && leaf < count; leaf++)
        draw_minimum(view, leaf, grid);
    for (int32_t row = 0; grid && row < count; row++) {
        SlText line = {0};
        for (int column = 0; column < WIDTH; column++)
            sl_text_add(&line, "%s", glyphs[sl_min(grid[row][column], TIP)]);
        rows->failed = rows->failed || line.failed;
        sl_strings_add(rows, "%s", line.failed ? "" : line.data);
        sl_text_free(&line);
    }
    free(grid);
}
