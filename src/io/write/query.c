/* The public questions that a tree answers without its samples. */
#include <math.h>

#include "tree/masses.h"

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
    sl_tree_masses(tree, (SlTarget){temperature, NAN}, mass, basin_mass);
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
