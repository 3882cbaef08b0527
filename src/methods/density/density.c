#include "methods/density/density.h"

#include "base/collective.h"
#include "methods/adaptive/adaptive.h"

enum { ROWS_AT_ONCE = 1 << 15 };

static bool estimate_rows(Sublevel *context, const SlFreeEnergy *estimate, const SlWhitening *whitening,
                          SublevelSamples *rows) {
    double *images = sl_alloc((int64_t)ROWS_AT_ONCE * whitening->width + rows->dimension, sizeof *images);
    bool good = images;
    for (int64_t first = 0; good && first < rows->count; first += ROWS_AT_ONCE) {
        const int64_t count = sl_min(ROWS_AT_ONCE, rows->count - first);
        double *scratch = images + count * whitening->width;
        for (int64_t i = 0; i < count; i++)
            sl_whitening_map(whitening, rows->x + (first + i) * rows->dimension, scratch,
                             images + i * whitening->width);
        good = sl_free_energy_at(estimate, images, count, rows->energy + first);
        sl_progress(context, first + count, rows->count);
    }
    free(images);
    return good;
}

static SublevelStatus share_peaks(Sublevel *context, int64_t basin_count, int width, SlPeaks *peaks) {
    SublevelStatus status;
    const size_t image = (size_t)width * sizeof(double);
    SL_TRY(sl_broadcast_array(context, 0, &peaks->of_basin, &basin_count, sizeof *peaks->of_basin));
    SL_TRY(sl_broadcast_array(context, 0, &peaks->items, &peaks->count, sizeof *peaks->items));
    SL_TRY(sl_broadcast_array(context, 0, &peaks->images, &peaks->count, image));
    SL_TRY(sl_broadcast_array(context, 0, &peaks->saddles, &peaks->saddle_count, sizeof *peaks->saddles));
    status = sl_broadcast_array(context, 0, &peaks->saddle_images, &peaks->saddle_count, image);
done:
    return status;
}

SublevelStatus sl_find_density_modes(Sublevel *context, SublevelSamples *rows, SlWhitening *whitening,
                                     SlDipTest test, int64_t earlier_tests, SlDensityModes *modes,
                                     SlUnconfirmedList *unconfirmed) {
    SublevelStatus status;
    SlFreeEnergy estimate = {0};
    SlRings rings = {0};
    SlGraph graph = {.samples = rows, .rings = &rings};
    test.width = whitening->width;
    sl_phase(context, "estimating the density");
    SL_TRY(sl_free_energy_create(context, test.sample, test.images, test.width,
                                 whitening->effective_dimension, &estimate));
    SL_TRY(sl_agree_allocated(context, estimate_rows(context, &estimate, whitening, rows)));
    SL_TRY(sl_rings_deal(context, rows, &rings));
    SL_TRY(sl_graph_create(context, whitening, &graph));
    sl_phase(context, "confirming modes");
    modes->peak_of_row = sl_alloc(rows->count, sizeof *modes->peak_of_row);
    SL_TRY(sl_agree_allocated(context,
                              modes->peak_of_row &&
                                  (context->rank != 0 || sl_find_peaks(&graph, &estimate, test, earlier_tests,
                                                                       &modes->peaks, unconfirmed))));
    SL_TRY(share_peaks(context, graph.candidates.count, test.width, &modes->peaks));
    SL_TRY(sl_rings_fetch(context, &rings, graph.basin, sizeof *graph.basin, rings.point_of_row, rows->count,
                          modes->peak_of_row));
    for (int64_t i = 0; i < rows->count; i++)
        modes->peak_of_row[i] = modes->peaks.of_basin[modes->peak_of_row[i]];
done:
    sl_whitening_free(whitening);
    sl_graph_free(&graph);
    sl_rings_free(&rings);
    sl_free_energy_free(&estimate);
    return status;
}

void sl_density_modes_free(SlDensityModes *modes) {
    sl_peaks_free(&modes->peaks);
    free(modes->peak_of_row);
    modes->peak_of_row = NULL;
}
