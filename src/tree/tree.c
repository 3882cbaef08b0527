#include "tree/tree.h"

#include <math.h>
#include <stddef.h>
#include <stdio.h>
#include <string.h>

_Static_assert(offsetof(SlNode, basin_mass_interval) + sizeof(SlInterval) == SL_NODE_FORMAT_1_BYTES,
               "the members of format 1 stay as they are");

SublevelTree *sl_tree_create(int dimension) {
    SublevelTree *tree = sl_alloc(1, sizeof *tree);
    double *period = sl_alloc(dimension, sizeof *period);
    if (!tree || !period) {
        free(tree);
        free(period);
        return NULL;
    }
    *tree = (SublevelTree){.dimension = dimension,
                           .period = period,
                           .lowest_sample_energy = NAN,
                           .log_z = NAN,
                           .smallest_visible_mass = NAN,
                           .smallest_visible_in_a_coordinate = NAN,
                           .log_z_interval = {NAN, NAN}};
    return tree;
}

void sublevel_tree_destroy(SublevelTree *tree) {
    if (!tree)
        return;
    for (int64_t i = 0; i < tree->extra_count; i++)
        free(tree->extras[i].values);
    sl_strings_free(&tree->names);
    sl_strings_free(&tree->notes);
    sl_warnings_free(&tree->warnings);
    sublevel_samples_destroy(tree->samples);
    free(tree->period);
    free(tree->nodes);
    free(tree->x);
    free(tree->ring_edges);
    free(tree->cells);
    free(tree->extras);
    free(tree->path);
    free(tree);
}

SlNode sl_node_at(double energy) {
    const SlInterval unknown = {NAN, NAN};
    return (SlNode){.parent = SL_NO_NODE,
                    .basis = SL_SAMPLED,
                    .sides = {SL_NO_NODE, SL_NO_NODE},
                    .energy = energy,
                    .sample_energy = energy,
                    .energy_error = NAN,
                    .ring = unknown,
                    .unseen_barrier = NAN,
                    .mass = NAN,
                    .basin_mass = NAN,
                    .log_evidence = NAN,
                    .support = NAN,
                    .flat_directions = NAN,
                    .copies = NAN,
                    .density_dip = NAN,
                    .energy_interval = unknown,
                    .mass_interval = unknown,
                    .basin_mass_interval = unknown};
}

void sl_tree_lowest_leaves(const SublevelTree *tree, int32_t *lowest) {
    for (int32_t node = 0; node < tree->node_count; node++)
        lowest[node] = node;
    for (int32_t node = 0; node < tree->node_count; node++) {
        int32_t parent = tree->nodes[node].parent;
        if (parent != SL_NO_NODE && lowest[node] < lowest[parent])
            lowest[parent] = lowest[node];
    }
}

static int64_t extra_position(const SublevelTree *tree, const char *name) {
    int64_t at = 0;
    while (at < tree->extra_count && strcmp(tree->extras[at].name, name) != 0)
        at++;
    return at;
}

const SlExtra *sl_tree_extra(const SublevelTree *tree, const char *name) {
    int64_t at = extra_position(tree, name);
    return at < tree->extra_count ? &tree->extras[at] : NULL;
}

int64_t sl_tree_count(const SublevelTree *tree, const char *name, int64_t most) {
    const SlExtra *extra = sl_tree_extra(tree, name);
    const double value = extra && extra->rows * extra->columns == 1 ? *extra->values : 0;
    return value >= 0 && value <= (double)most ? (int64_t)value : 0;
}

double *sl_tree_add_extra(SublevelTree *tree, const char *name, int64_t rows, int64_t columns) {
    int64_t at = extra_position(tree, name), capacity = tree->extra_count;
    SlExtra extra = {
        .rows = rows, .columns = columns, .values = sl_alloc(rows, (size_t)columns * sizeof(double))};
    if (!extra.values || !sl_reserve(&tree->extras, &capacity, at + 1, sizeof extra)) {
        free(extra.values);
        return NULL;
    }
    snprintf(extra.name, sizeof extra.name, "%s", name);
    if (at < tree->extra_count)
        free(tree->extras[at].values);
    else
        tree->extra_count++;
    tree->extras[at] = extra;
    return extra.values;
}

static bool node_is_valid(const SublevelTree *tree, int32_t id) {
    const SlNode *node = &tree->nodes[id];
    if (!isfinite(node->energy) || node->basis < SL_SAMPLED || node->basis > SL_PROJECTED ||
        node->mass_basis < SL_MASS_OF_ROWS || node->mass_basis > SL_MASS_UNKNOWN)
        return false;
    for (int side = 0; side < 2; side++)
        if (node->sides[side] < SL_NO_NODE || node->sides[side] >= tree->leaf_count)
            return false;
    if (id != 0 && id != tree->leaf_count && node[-1].energy > node->energy)
        return false;
    return node->parent == SL_NO_NODE ||
           (node->parent > id && node->parent >= tree->leaf_count && node->parent < tree->node_count &&
            tree->nodes[node->parent].energy >= node->energy);
}

bool sl_tree_is_valid(const SublevelTree *tree) {
    int32_t *children = sl_alloc(tree->node_count, sizeof *children);
    bool valid = children && tree->leaf_count > 0 && tree->leaf_count <= tree->node_count;
    for (int32_t id = 0; valid && id < tree->node_count; id++) {
        valid = node_is_valid(tree, id) && (id < tree->leaf_count || children[id] >= 2);
        if (valid && tree->nodes[id].parent != SL_NO_NODE)
            children[tree->nodes[id].parent]++;
    }
    for (int64_t c = 0; valid && c < tree->cell_count; c++) {
        const SlCell *cell = &tree->cells[c];
        valid = cell->ring >= 0 && cell->ring < tree->ring_count && cell->leaf >= 0 &&
                cell->leaf < tree->leaf_count && cell->branch >= 0 && cell->branch < tree->node_count;
    }
    free(children);
    return valid;
}
