#include "tree/cells.h"

#include <math.h>

#include "base/collective.h"
#include "tree/branches.h"

/* A slice is thin compared with any temperature that puts weight on it: 1% of its height above the lowest
 * sample, and never more than a quarter of the hottest temperature sampled. */
typedef struct {
    double lowest, thinnest, thickest;
} Slicing;

/* A weight may be this much above its cell's unit, as a log, before the unit is raised. */
enum { HEADROOM = 32 };

/* While a cell is open, `energy` and `spread` hold the weighted sums of the height above `base` and of its
 * square, and `volume` that of the weights, all in units of exp(log_volume). */
typedef struct {
    SlCell cell;
    double base, volume;
} OpenCell;

/* How far a basin has been climbed. A rank meets its points by rising energy. */
typedef struct {
    double ceiling;       /* where the branch ends; NaN at a root */
    int32_t branch, open; /* its open cell, or -1 */
} Climb;

typedef struct {
    const SublevelTree *tree;
    OpenCell *open;
    int64_t open_count, open_capacity;
    Climb *climbs; /* one for each leaf */
    SlBranches branches;
    SlCell *cells; /* with room for one to each point, which is not touched until it is needed */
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
    if (log_volume > cell->log_volume + HEADROOM) {
        double shrink = open->volume > 0 ? exp(cell->log_volume - log_volume) : 0;
        open->volume *= shrink;
        cell->energy *= shrink;
        cell->spread *= shrink;
        cell->log_volume = log_volume;
    }
    double weight = log_volume == cell->log_volume ? 1 : exp(log_volume - cell->log_volume),
           height = energy - open->base;
    open->volume += weight;
    cell->energy += weight * height;
    cell->spread += weight * height * height;
}

static void close_slice(Collector *collector) {
    for (const OpenCell *open = collector->open; collector->open_count > 0; open++, collector->open_count--) {
        SlCell *cell = &collector->cells[collector->count++];
        const double volume = open->volume > 1 ? open->volume : 1, mean = open->cell.energy / volume,
                     variance = open->cell.spread / volume - mean * mean;
        *cell = open->cell;
        cell->log_volume += volume > 1 ? log(volume) : 0;
        cell->energy = open->base + mean;
        cell->spread = variance > 0 ? sqrt(variance) : 0;
        collector->climbs[cell->leaf].open = -1;
    }
}

static Climb climb_from(const SublevelTree *tree, int32_t branch) {
    const int32_t parent = tree->nodes[branch].parent;
    return (Climb){parent == SL_NO_NODE ? NAN : tree->nodes[parent].energy, branch, -1};
}

/* The open cell for a point; a leaf's cell is replaced when its branch ends. NULL if memory ran out. */
static OpenCell *cell_for(Collector *collector, int ring, int32_t leaf, double energy) {
    Climb *climb = &collector->climbs[leaf];
    if (climb->ceiling <= energy)
        *climb = climb_from(collector->tree, sl_branch_at(&collector->branches, climb->branch, energy));
    if (climb->open >= 0)
        return &collector->open[climb->open];
    if (!sl_reserve(&collector->open, &collector->open_capacity, collector->open_count + 1, sizeof(OpenCell)))
        return NULL;
    climb->open = (int32_t)collector->open_count++;
    OpenCell *open = &collector->open[climb->open];
    *open = (OpenCell){.cell = {.ring = ring, .branch = climb->branch, .leaf = leaf, .log_volume = -INFINITY},
                       .base = energy};
    return open;
}

static bool collect_ring(const SlRings *rings, int ring, const int32_t *leaf, const double *log_volume,
                         Collector *collector) {
    const Slicing slicing = slicing_for(collector->tree->samples, rings->ring_edge[0]);
    double slice_top = -INFINITY;
    for (int64_t i = rings->ring_start[ring] - rings->first; i < rings->ring_start[ring + 1] - rings->first;
         i++) {
        double energy = rings->energy[i];
        if (energy > slice_top) {
            close_slice(collector);
            slice_top = energy + fmin(slicing.thinnest + 0.01 * (energy - slicing.lowest), slicing.thickest);
        }
        OpenCell *open = cell_for(collector, ring, leaf[i], energy);
        if (!open)
            return false;
        add_point(open, energy, log_volume[i]);
    }
    close_slice(collector);
    return true;
}

SublevelStatus sl_tree_collect_cells(Sublevel *context, const SlRings *rings, const int32_t *leaf,
                                     SublevelTree *tree) {
    double *log_volume = NULL;
    SublevelStatus status = sl_rings_sum_volumes(context, tree->samples, rings, &log_volume);
    Collector collector = {.tree = tree, .climbs = sl_alloc(tree->leaf_count, sizeof(Climb))};
    bool good = status == SUBLEVEL_OK && collector.climbs && sl_branches_create(tree, &collector.branches) &&
                sl_reserve(&collector.cells, &collector.capacity, rings->count, sizeof(SlCell));
    for (int32_t l = 0; good && l < tree->leaf_count; l++)
        collector.climbs[l] = climb_from(tree, l);
    for (int ring = rings->first_ring; good && ring < rings->end_ring; ring++)
        good = collect_ring(rings, ring, leaf, log_volume, &collector);
    free(tree->cells);
    tree->cells = collector.cells;
    if (good && collector.count < collector.capacity / 8) {
        good = (tree->cells = sl_duplicate(collector.cells, collector.count, sizeof(SlCell)));
        free(collector.cells);
    }
    tree->cell_count = collector.count;
    tree->cells_are_spread = context->size > 1;
    free(log_volume);
    sl_branches_free(&collector.branches);
    free(collector.open);
    free(collector.climbs);
    return status == SUBLEVEL_OK ? sl_agree_allocated(context, good) : status;
}

SublevelStatus sl_tree_gather_cells(Sublevel *context, SublevelTree *tree) {
    if (!tree->cells_are_spread)
        return SUBLEVEL_OK;
    SlCell *own = tree->cells;
    const SublevelStatus status =
        sl_gather_all(context, own, tree->cell_count, sizeof *own, &tree->cells, &tree->cell_count);
    tree->cells_are_spread = false;
    free(own);
    return status;
}
