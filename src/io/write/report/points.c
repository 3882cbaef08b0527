#include "io/write/report/points.h"

#include "base/numerics.h"
#include "io/write/file/rows.h"
#include "io/write/report/separators.h"
#include "io/write/scan.h"

enum { MOST_POINTS = 12000, MOST_NUMBERS = 120000, LEADING_NUMBERS = 3, LOT_SEED = 0x706f696e };

typedef struct {
    const SlView *view;
    SlSeparators separators;
    int coordinates;
    double wanted, total;
    double *rows; /* in each leaf's basin */
    json_t *points;
} Picker;

static SublevelStatus count_row(void *user, const SlRow *row) {
    Picker *picker = user;
    if (row->leaf != SL_NO_NODE) {
        picker->rows[row->leaf]++;
        picker->total++;
    }
    return SUBLEVEL_OK;
}

/* Half the points are shared out equally among the modes, and half by their numbers of rows. */
static SublevelStatus pick_row(void *user, const SlRow *row) {
    Picker *picker = user;
    const SublevelTree *tree = picker->view->tree;
    if (row->leaf == SL_NO_NODE || !isfinite(row->log_weight) || !sl_may_show_row(&picker->separators, row) ||
        sl_hashed_uniform(LOT_SEED, row->index) >
            picker->wanted / 2 * (1 / picker->total + 1 / (tree->leaf_count * picker->rows[row->leaf])))
        return SUBLEVEL_OK;
    json_t *point = json_pack("[i o o]", row->leaf, sl_json_number(row->energy - tree->nodes[0].energy),
                              json_real(row->log_weight));
    for (int j = 0; j < picker->coordinates; j++) {
        const int c = sl_listed_coordinate(picker->view, j);
        point = sl_json_then(point, sl_json_number(row->x[c] - tree->x[c]));
    }
    for (int k = 0; k < picker->separators.count; k++)
        point = sl_json_then(point, sl_json_number(sl_along_separator(&picker->separators, k, row)));
    picker->points = sl_json_then(picker->points, point);
    return picker->points ? SUBLEVEL_OK : SUBLEVEL_ERROR_MEMORY;
}

SublevelStatus sl_pick_points(Sublevel *context, const SlView *view, json_t **points) {
    SublevelStatus status;
    const int coordinates = (int)sl_min(view->tree->dimension, SL_MOST_REPORTED_COORDINATES);
    Picker picker = {.view = view,
                     .coordinates = coordinates,
                     .wanted = fmin(MOST_POINTS, (double)MOST_NUMBERS / (coordinates + LEADING_NUMBERS)),
                     .rows = sl_alloc(view->tree->leaf_count, sizeof(double)),
                     .points = json_array()};
    int64_t stored;
    SL_TRY(sl_agree_allocated(context, picker.rows && picker.points));
    SL_TRY(sl_tree_row_count(context, view->whole, &stored));
    if (stored > 0 && view->tree->space != SL_SEGMENTATION) {
        SL_TRY(sl_scan_rows(context, view, SL_NO_NODE, count_row, &picker));
        SL_TRY(sl_find_separators(context, view, picker.rows, &picker.separators));
        SL_TRY(sl_scan_rows(context, view, SL_NO_NODE, pick_row, &picker));
    }
done:
    free(picker.rows);
    free(picker.separators.directions);
    *points = picker.points;
    return status;
}
