#include "io/write/plot/density.h"

#include "base/numerics.h"

/* A cell is spread evenly over an interval that has its mean and variance. */
static void add_cell(const SlCell *cell, SlDensity *density) {
    const double low = cell->energy - sqrt(3) * cell->spread, high = cell->energy + sqrt(3) * cell->spread;
    for (int band = 0; band < SL_BANDS && density->edges[band] <= high; band++) {
        const double overlap = fmin(high, density->edges[band + 1]) - fmax(low, density->edges[band]);
        double *sum = &density->log_volume[cell->branch][band];
        if (low < density->edges[band + 1])
            *sum = sl_log_add(*sum, cell->log_volume + (high > low ? log(overlap / (high - low)) : 0));
    }
}

/* Bands widen with height, as the density's slope falls. */
bool sl_find_density(const SlView *view, double top, SlDensity *density) {
    const SublevelTree *tree = view->tree;
    const double lowest = tree->lowest_sample_energy;
    for (int band = 0; band <= SL_BANDS; band++)
        density->edges[band] = lowest + fmax(top - lowest, 0) * pow((double)band / SL_BANDS, 1.25);
    if (!(density->log_volume = sl_alloc(tree->node_count, sizeof *density->log_volume)))
        return false;
    for (int32_t node = 0; node < tree->node_count; node++)
        for (int band = 0; band < SL_BANDS; band++)
            density->log_volume[node][band] = -INFINITY;
    for (int64_t c = 0; c < tree->cell_count; c++) {
        const SlCell cell = sl_tree_cell(tree, c);
        add_cell(&cell, density);
    }
    return true;
}
