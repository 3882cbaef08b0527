#include "tree/cells.h"

#include <math.h>

#include "base/collective.h"
#include "tree/branches.h"

/* A slice is thin compared with any temperature that puts weight on it: 1% of its height above the lowest
 * sample, and never more than a quarter of the hottest temperature sampled. */
typedef struct {
    double lowest, thinnest, thickest;
} Slicing;

/* While a cell is open, `energy` and `spread` hold the weighted sums of the height above `base` and of its
 * square, and `volume` that of the weights, all in units of exp(log_volume). */
typedef struct {
    SlCell cell;
    double base, volume;
} OpenCell;

typedef struct {
    OpenCell *open;
    int64_t open_count, open_capacity;
    int64_t *open_of_leaf;
    SlBranches branches;
    SlCell *cells;
    int64_t count, capacity;
} Collector;

static Slicing slicing_for(const SublevelSamples *samples, double lowest) {
    double coldest = 1, hottest = samples->log_weight ? INFINITY : 1;
    for (int j = 0; j < samples->ladder.count; j++) {
        coldest = fmin(coldest, samples->ladder.temperature[j]);
        hottest = fmax(hottest, samples->ladder.temperature[j]);
    }
    return (Slicing){lowest, 0.005 * coldest, 0.25 * hottest};
}

static void add_point(OpenCell *open, double energy, double log_volume) {
    SlCell *cell = &open->cell;
    cell->points++;
    if (log_volume == -INFINITY)
        return;
    if (log_volume > cell->log_volume) {
        double shrink = exp(cell->log_volume - log_volume);
        open->volume *= shrink;
        cell->energy *= shrink;
        cell->spread *= shrink;
        cell->log_volume = log_volume;
    }
    double weight = exp(log_volume - cell->log_volume), height = energy - open->base;
    open->volume += weight;
    cell->energy += weight * height;
    cell->spread += weight * height * height;
}

static bool close_slice(Collector *collector) {
    if (!sl_reserve(&collector->cells, &collector->capacity, collector->count + collector->open_count,
                    sizeof *collector->cells))
        return false;
    for (const OpenCell *open = collector->open; collector->open_count > 0; open++, collector->open_count--) {
        SlCell *cell = &collector->cells[collector->count++];
        double volume = fmax(open->volume, 1), mean = open->cell.energy / volume;
        *cell = open->cell;
        cell->log_volume += log(volume);
        cell->energy = open->base + mean;
        cell->spread = sqrt(fmax(0, open->cell.spread / volume - mean * mean));
        collector->open_of_leaf[cell->leaf] = -1;
    }
    return true;
}

/* The open cell for a point; a leaf's cell is replaced when its branch ends. NULL if memory ran out. */
static OpenCell *cell_for(Collector *collector, int ring, int32_t leaf, double energy) {
    int64_t *at = &collector->open_of_leaf[leaf];
    int32_t branch =
        sl_branch_at(&collector->branches, *at < 0 ? leaf : collector->open[*at].cell.branch, energy);
    if (*at >= 0 && collector->open[*at].cell.branch == branch)
        return &collector->open[*at];
    if (!sl_reserve(&collector->open, &collector->open_capacity, collector->open_count + 1, sizeof(OpenCell)))
        return NULL;
    OpenCell *open = &collector->open[ *at = collector->open_count++];
    *open = (OpenCell){.cell = {.ring = ring, .branch = branch, .leaf = leaf, .log_volume = -INFINITY},
                       .base = energy};
    return open;
}

static bool collect_ring(const SlRings *rings, int ring, const int32_t *leaf, const double *log_volume,
                         const SublevelTree *tree, Collector *collector) {
    const Slicing slicing = slicing_for(tree->samples, rings->ring_edge[0]);
    double slice_top = -INFINITY;
    for (int64_t i = rings->ring_start[ring] - rings->first; i < rings->ring_start[ring + 1] - rings->first;
         i++) {
        double energy = rings->energy[i];
        if (energy > slice_top) {
            if (!close_slice(collector))
                return false;
            slice_top = energy + fmin(slicing.thinnest + 0.01 * (energy - slicing.lowest), slicing.thickest);
        }
        OpenCell *open = cell_for(collector, ring, leaf[i], energy);
        if (!open)
            return false;
        add_point(open, energy, log_volume[i]);
    }
    return close_slice(collector);
}

SublevelStatus sl_tree_collect_cells(Sublevel *context, const SlRings *rings, const int32_t *leaf,
                                     SublevelTree *tree) {
    double *log_volume = NULL;
    SublevelStatus status = sl_rings_sum_volumes(context, tree->samples, rings, &log_volume);
    Collector collector = {.open_of_leaf = sl_alloc(tree->leaf_count, sizeof(int64_t))};
    bool good =
        status == SUBLEVEL_OK && collector.open_of_leaf && sl_branches_create(tree, &collector.branches);
    for (int32_t l = 0; good && l < tree->leaf_count; l++)
        collector.open_of_leaf[l] = -1;
    for (int ring = rings->first_ring; good && ring < rings->end_ring; ring++)
        good = collect_ring(rings, ring, leaf, log_volume, tree, &collector);
    free(tree->cells);
    tree->cells = NULL;
    free(log_volume);
    if (status == SUBLEVEL_OK)
        status = sl_agree_allocated(context, good);
    if (status == SUBLEVEL_OK)
        status = sl_gather_all(context, collector.cells, collector.count, sizeof(SlCell), &tree->cells,
                               &tree->cell_count);
    free(collector.branches.leaps);
    free(collector.open);
    free(collector.open_of_leaf);
    free(collector.cells);
    return status;
}
