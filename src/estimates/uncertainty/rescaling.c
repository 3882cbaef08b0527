#include "estimates/uncertainty/rescaling.h"

#include <math.h>

#include "base/exact_sum.h"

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
        groups->overlap[(int64_t)leaf * groups->count + group] = tree->nodes[leaf].mass;
        for (int block = 0; groups->replace_counts && block < counted->blocks; block++)
            sl_deviations_row(&groups->deviations, group)[block] += sl_deviations_row(counted, row)[block];
    }
}

/* A minimum's branch lies in one group, but a barrier's may lie in many. */
static SublevelStatus divide_barriers(Sublevel *context, const SublevelTree *tree,
                                      const SlBasinFactor *factors, Groups *groups) {
    SublevelStatus status;
    const int64_t count = (int64_t)(tree->node_count - tree->leaf_count) * groups->count;
    SlExactSum *shares = sl_alloc(count, sizeof *shares);
    SL_TRY(sl_agree_allocated(context, shares));
    for (const SlCell *cell = tree->cells; cell < tree->cells + tree->cell_count; cell++) {
        const int64_t barrier = cell->branch - tree->leaf_count;
        if (barrier >= 0 && tree->nodes[cell->branch].mass > 0)
            sl_exact_add(&shares[barrier * groups->count + factors[cell->leaf].group],
                         fmin(sl_cell_probability(tree, cell) / tree->nodes[cell->branch].mass, 1));
    }
    if (tree->cells_are_spread)
        sl_exact_reduce(context, shares, count);
    for (int64_t i = 0; i < count; i++)
        groups->overlap[(int64_t)tree->leaf_count * groups->count + i] =
            sl_exact_value(&shares[i]) * tree->nodes[tree->leaf_count + i / groups->count].mass;
done:
    free(shares);
    return status;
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

SublevelStatus sl_add_factor_errors(Sublevel *context, const SublevelTree *tree, const SlBasinFactor *factors,
                                    bool replace_counts, SlDeviations *deviations) {
    SublevelStatus status;
    if (!factors)
        return SUBLEVEL_OK;
    const int64_t rows = (int64_t)tree->node_count + tree->leaf_count;
    Groups groups = {.replace_counts = replace_counts, .deviations = *deviations};
    for (int32_t leaf = 0; leaf < tree->leaf_count; leaf++)
        groups.count = (int)sl_max(groups.count, factors[leaf].group + 1);
    SlDeviations wider = {deviations->runs, deviations->blocks, groups.count,
                          sl_alloc(rows * (deviations->blocks + groups.count), sizeof(double))};
    groups.overlap = sl_alloc(rows * groups.count, sizeof(double));
    groups.deviations.values = sl_alloc((int64_t)groups.count * deviations->blocks, sizeof(double));
    SL_TRY(sl_agree_allocated(context, wider.values && groups.overlap && groups.deviations.values));
    measure_groups(tree, factors, deviations, &groups);
    SL_TRY(divide_barriers(context, tree, factors, &groups));
    for (int64_t row = 0; row < rows; row++) {
        sl_copy(sl_deviations_row(&wider, row), sl_deviations_row(deviations, row), wider.blocks,
                sizeof(double));
        rescale_row(&groups, groups.overlap + row * groups.count, sl_deviations_row(&wider, row));
    }
done:
    free(groups.overlap);
    free(groups.deviations.values);
    free(deviations->values);
    *deviations = wider;
    return status;
}
