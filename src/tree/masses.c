#include "tree/masses.h"

#include "base/numerics.h"

/* Two-point quadrature: half the volume at mean - spread and half at mean + spread, which matches the first
 * two moments of h. */
double sl_cell_log_weight(const SlCell *cell, SlTarget target) {
    double below = fmax(cell->energy - cell->spread, target.truncation) / target.temperature;
    double above = fmax(cell->energy + cell->spread, target.truncation) / target.temperature;
    return cell->log_volume + sl_log_add(-below, -above) - M_LN2;
}

double sl_cell_probability(const SublevelTree *tree, const SlCell *cell) {
    return exp(sl_cell_log_weight(cell, (SlTarget){1, NAN}) - (isnan(tree->log_z) ? 0 : tree->log_z));
}

double sl_tree_masses(const SublevelTree *tree, SlTarget target, double *mass, double *basin_mass) {
    double largest = -INFINITY, total = 0;
    for (int64_t c = 0; c < tree->cell_count; c++)
        largest = fmax(largest, sl_cell_log_weight(&tree->cells[c], target));
    for (int32_t node = 0; node < tree->node_count; node++)
        mass[node] = 0;
    for (int32_t leaf = 0; leaf < tree->leaf_count; leaf++)
        basin_mass[leaf] = 0;
    for (int64_t c = 0; c < tree->cell_count; c++) {
        const SlCell *cell = &tree->cells[c];
        double weight = exp(sl_cell_log_weight(cell, target) - largest);
        mass[cell->branch] += weight;
        basin_mass[cell->leaf] += weight;
        total += weight;
    }
    for (int32_t node = 0; node < tree->node_count; node++)
        mass[node] /= total;
    for (int32_t leaf = 0; leaf < tree->leaf_count; leaf++)
        basin_mass[leaf] /= total;
    return largest + log(total);
}

void sl_tree_log_volumes(const SublevelTree *tree, double *log_volume) {
    for (int32_t node = 0; node < tree->node_count; node++)
        log_volume[node] = -INFINITY;
    for (int64_t c = 0; c < tree->cell_count; c++) {
        const SlCell *cell = &tree->cells[c];
        log_volume[cell->branch] = sl_log_add(log_volume[cell->branch], cell->log_volume);
    }
}

/* Applies the factors. Their errors and groups are also stored, for readers of the tree file only. */
static bool reweigh(SublevelTree *tree, const SlBasinFactor *factors) {
    double *record = sl_tree_add_extra(tree, "evidence/mass_error", tree->leaf_count, 2);
    if (!record)
        return false;
    for (int32_t leaf = 0; leaf < tree->leaf_count; leaf++) {
        *record++ = factors[leaf].error;
        *record++ = factors[leaf].group;
    }
    for (int64_t c = 0; c < tree->cell_count; c++)
        tree->cells[c].log_volume += factors[tree->cells[c].leaf].log_factor;
    for (int64_t i = 0; i < tree->samples->count; i++)
        tree->samples->log_volume[i] += factors[tree->samples->leaf[i]].log_factor;
    return true;
}

bool sl_tree_set_masses(SublevelTree *tree, const SlReweighting *reweighting) {
    if (reweighting->of_leaf && !reweigh(tree, reweighting->of_leaf))
        return false;
    double *mass = sl_alloc((int64_t)tree->node_count + tree->leaf_count, sizeof *mass);
    if (!mass)
        return false;
    double *basin_mass = mass + tree->node_count;
    double shift =
        (isnan(tree->log_z) ? 0 : tree->log_z) - sl_tree_masses(tree, (SlTarget){1, NAN}, mass, basin_mass);
    for (int32_t node = 0; node < tree->node_count; node++)
        tree->nodes[node].mass = mass[node];
    for (int32_t leaf = 0; leaf < tree->leaf_count; leaf++)
        tree->nodes[leaf].basin_mass = basin_mass[leaf];
    for (int64_t c = 0; c < tree->cell_count; c++)
        tree->cells[c].log_volume += shift;
    for (int64_t i = 0; i < tree->samples->count; i++)
        tree->samples->log_volume[i] += shift;
    free(mass);
    return true;
}
