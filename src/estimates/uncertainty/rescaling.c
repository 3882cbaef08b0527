#include "estimates/uncertainty/rescaling.h"

#include <math.h>

typedef struct {
    int count;
    bool replace_counts;
    double error[SL_MOST_FACTORS], mass[SL_MOST_FACTORS];
    double *overlap;         /* rows by groups: the probability that each mass has in each group */
    SlDeviations deviations; /* of each group's mass */
} Groups;

static void measure_groups(const SublevelTree *tree, const SlBasinFactor *factors,
                           const SlDeviations *counted, Groups *groups) {
    for (int32_t leaf = 0; leaf < tree->leaf_count; leaf++) {
        const int group = factors[leaf].group;
        const int64_t row = (int64_t)tree->node_count + leaf;
        groups->error[group] = fmax(groups->error[group], factors[leaf].error);
        groups->mass[group] += groups->overlap[row * groups->count + group] = tree->nodes[leaf].basin_mass;
        for (int block = 0; groups->replace_counts && block < counted->blocks; block++)
            sl_deviations_row(&groups->deviations, group)[block] += sl_deviations_row(counted, row)[block];
    }
    for (const SlCell *cell = tree->cells; cell < tree->cells + tree->cell_count; cell++)
        groups->overlap[(int64_t)cell->branch * groups->count + factors[cell->leaf].group] +=
            sl_cell_probability(tree, cell);
}

static void rescale_row(const Groups *groups, const double *overlap, double *row) {
    const int blocks = groups->deviations.blocks;
    double mass = 0;
    for (int group = 0; group < groups->count; group++)
        mass += overlap[group];
    for (int group = 0; group < groups->count; group++) {
        for (int block = 0; overlap[group] > 0 && groups->mass[group] > 0 && block < blocks; block++)
            row[block] -=
                overlap[group] / groups->mass[group] * sl_deviations_row(&groups->deviations, group)[block];
        row[blocks + group] = groups->error[group] * (overlap[group] - mass * groups->mass[group]);
    }
}

bool sl_add_factor_errors(const SublevelTree *tree, const SlBasinFactor *factors, bool replace_counts,
                          SlDeviations *deviations) {
    if (!factors)
        return true;
    const int64_t rows = (int64_t)tree->node_count + tree->leaf_count;
    Groups groups = {.replace_counts = replace_counts, .deviations = *deviations};
    for (int32_t leaf = 0; leaf < tree->leaf_count; leaf++)
        groups.count = (int)sl_max(groups.count, factors[leaf].group + 1);
    SlDeviations wider = {deviations->runs, deviations->blocks, groups.count,
                          sl_alloc(rows * (deviations->blocks + groups.count), sizeof(double))};
    groups.overlap = sl_alloc(rows * groups.count, sizeof(double));
    groups.deviations.values = sl_alloc((int64_t)groups.count * deviations->blocks, sizeof(double));
    const bool ready = wider.values && groups.overlap && groups.deviations.values;
    if (ready)
        measure_groups(tree, factors, deviations, &groups);
    for (int64_t row = 0; ready && row < rows; row++) {
        sl_copy(sl_deviations_row(&wider, row), sl_deviations_row(deviations, row), wider.blocks,
                sizeof(double));
        rescale_row(&groups, groups.overlap + row * groups.count, sl_deviations_row(&wider, row));
    }
    free(groups.overlap);
    free(groups.deviations.values);
    free(deviations->values);
    *deviations = wider;
    return ready;
}
