/* The public questions that a tree answers. */
#include <math.h>

#include "io/write/file/rows.h"
#include "io/write/scan.h"

static bool has_node(const SublevelTree *tree, int32_t node) {
    return node >= 0 && node < tree->node_count;
}

int32_t sublevel_tree_node_count(const SublevelTree *tree) {
    return tree->node_count;
}

int32_t sublevel_tree_leaf_count(const SublevelTree *tree) {
    return tree->leaf_count;
}

int sublevel_tree_dimension(const SublevelTree *tree) {
    return tree->dimension;
}

int32_t sublevel_tree_parent(const SublevelTree *tree, int32_t node) {
    return has_node(tree, node) ? tree->nodes[node].parent : SL_NO_NODE;
}

double sublevel_tree_energy(const SublevelTree *tree, int32_t node) {
    return has_node(tree, node) ? tree->nodes[node].energy : NAN;
}

const double *sublevel_tree_x(const SublevelTree *tree, int32_t node) {
    return has_node(tree, node) ? sl_node_x(tree, node) : NULL;
}

void sublevel_tree_masses(const SublevelTree *tree, double temperature, double *mass, double *basin_mass) {
    if (!tree->cells_are_spread) {
        sl_tree_masses(tree, (SlTarget){temperature, NAN}, mass, basin_mass);
        return;
    }
    for (int32_t node = 0; node < tree->node_count; node++)
        mass[node] = temperature == 1 ? tree->nodes[node].mass : NAN;
    for (int32_t leaf = 0; leaf < tree->leaf_count; leaf++)
        basin_mass[leaf] = temperature == 1 ? tree->nodes[leaf].basin_mass : NAN;
}

double sublevel_tree_log_z(const SublevelTree *tree) {
    return tree->log_z;
}

const char *sublevel_tree_warning(const SublevelTree *tree, int index) {
    return index >= 0 && index < tree->warnings.texts.count ? tree->warnings.texts.items[index] : NULL;
}

const char *sublevel_tree_warning_code(const SublevelTree *tree, int index) {
    return index >= 0 && index < tree->warnings.codes.count ? tree->warnings.codes.items[index] : NULL;
}

SublevelStatus sublevel_tree_row_count(Sublevel *context, const SublevelTree *tree, int64_t *count) {
    return sl_tree_row_count(context, tree, count);
}

typedef struct {
    const SlView *view;
    const SublevelRows *rows;
} Copying;

static SublevelStatus copy_row(void *user, const SlRow *row) {
    const SlView *view = ((Copying *)user)->view;
    const SublevelRows *rows = ((Copying *)user)->rows;
    if (rows->leaf)
        rows->leaf[row->index] = row->leaf == SL_NO_NODE ? SL_NO_NODE : view->info[row->leaf].id;
    if (rows->chain)
        rows->chain[row->index] = row->chain;
    if (rows->weight)
        rows->weight[row->index] = exp(row->log_weight);
    if (rows->energy)
        rows->energy[row->index] = row->energy;
    if (rows->x)
        sl_copy(rows->x + row->index * view->tree->dimension, row->x, view->tree->dimension, sizeof *row->x);
    return SUBLEVEL_OK;
}

SublevelStatus sublevel_tree_rows(Sublevel *context, const SublevelTree *tree, const SublevelRows *rows) {
    SublevelStatus status;
    SlViewSettings asked;
    SlView view = {0};
    SL_TRY(sl_options_read(context, &sl_view_options, &asked));
    SL_TRY(sl_view_create(context, tree, &asked, &view));
    status = sl_scan_rows(context, &view, SL_NO_NODE, copy_row, &(Copying){&view, rows});
done:
    sl_view_free(&view);
    return status;
}
