#include "output/plot/density.h"

#include "base/numerics.h"

bool sl_find_density(const SlView *view, SlDensity *density) {
    const SublevelTree *tree = view->tree;
    const int rings_a_band = 1 + (tree->ring_count - 1) / SL_MOST_BANDS;
    density->band_count = (tree->ring_count + rings_a_band - 1) / rings_a_band;
    for (int64_t band = 0; tree->ring_count > 0 && band <= density->band_count; band++)
        density->edges[band] = tree->ring_edges[sl_min(band * rings_a_band, tree->ring_count)];
    int64_t *latest = sl_alloc(tree->node_count, sizeof *latest); /* each branch's last patch, plus 1 */
    bool good = latest;
    for (int64_t c = 0; good && c < tree->cell_count; c++) {
        const SlCell *cell = &tree->cells[c];
        const SlPatch patch = {cell->branch, cell->ring / rings_a_band, cell->log_volume};
        SlPatch *open = latest[patch.branch] ? &density->patches[latest[patch.branch] - 1] : NULL;
        if (!isfinite(patch.log_volume))
            continue;
        if (open && open->band == patch.band) {
            open->log_volume = sl_log_add(open->log_volume, patch.log_volume);
        } else if ((good = sl_reserve(&density->patches, &density->capacity, density->count + 1,
                                      sizeof patch))) {
            density->patches[density->count] = patch;
            latest[patch.branch] = ++density->count;
        }
    }
    free(latest);
    return good;
}
