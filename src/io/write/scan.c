#include "io/write/scan.h"

#include "io/write/file/rows.h"

enum { NUMBERS_AT_ONCE = 1 << 21 };

static SlRow row_at(const SlView *view, const SublevelSamples *rows, int64_t first, int64_t i) {
    const double reduced = fmax(rows->energy[i], view->target.truncation) / view->target.temperature;
    return (SlRow){.index = first + i,
                   .x = rows->x + i * rows->dimension,
                   .energy = rows->energy[i],
                   .log_weight = rows->log_volume[i] - reduced - view->log_total,
                   .leaf = rows->leaf[i] == SL_NO_NODE ? SL_NO_NODE : view->basin_of[rows->leaf[i]],
                   .level = rows->level ? rows->level[i] : -1,
                   .chain = rows->chain ? rows->chain[i] : -1};
}

SublevelStatus sl_scan_rows(Sublevel *context, const SlView *view, int32_t node, SlRowVisitor visit,
                            void *user) {
    const int64_t step = 1 + NUMBERS_AT_ONCE / (view->tree->dimension + 4);
    int64_t total;
    uint64_t checksum = 0;
    SublevelStatus status = sl_tree_row_count(context, view->whole, &total);
    if (status == SUBLEVEL_OK && total == 0)
        return SL_FAIL(context, SUBLEVEL_ERROR_INPUT,
                       "%s: holds no samples; build the tree again without -no_samples",
                       view->whole->path ? view->whole->path : "the tree");
    for (int64_t first = 0; status == SUBLEVEL_OK && first < total; first += step) {
        SublevelSamples *rows = NULL;
        status = sl_tree_rows(context, view->whole, first,
                              context->rank == 0 ? sl_min(step, total - first) : 0, &rows);
        checksum += status == SUBLEVEL_OK ? sl_rows_checksum(rows, first) : 0;
        for (int64_t i = 0; status == SUBLEVEL_OK && i < rows->count; i++) {
            const SlRow row = row_at(view, rows, first, i);
            if (node == SL_NO_NODE || sl_is_under(view, row.leaf, node))
                status = visit(user, &row);
        }
        sublevel_samples_destroy(rows);
        status = sl_agree(context, status);
    }
    return status == SUBLEVEL_OK ? sl_verify_rows(context, view->whole, checksum) : status;
}
