#include "methods/density/density.h"

#include "base/collective.h"
#include "base/numerics.h"
#include "geometry/nearby.h"
#include "methods/adaptive/adaptive.h"
#include "samples/subsample.h"

enum { LINKING_SEED = 23, ROWS_AT_ONCE = 4096 };

static SublevelStatus pick_rows(Sublevel *context, const SlDensityProblem *problem,
                                SublevelSamples **picked) {
    SublevelStatus status;
    const SublevelSamples *samples = problem->samples;
    double log_total = sl_log_total_weight(context, samples);
    bool *keep = sl_alloc(samples->count, sizeof *keep);
    int64_t count = 0;
    sl_broadcast(context, 0, &log_total, 1, sizeof log_total);
    SL_TRY(sl_agree_allocated(context, keep));
    for (int64_t i = 0; i < samples->count; i++) {
        const double share = exp(samples->log_volume[i] - samples->energy[i] - log_total);
        count += keep[i] = sl_hashed_uniform(LINKING_SEED, samples->first + i) <
                           sl_chance_evenly_or_by_weight(samples, share, SL_DENSITY_LINKED_ROWS);
    }
    SL_TRY(sl_samples_create(context, problem->width, count, 0, picked));
    for (int64_t i = 0, at = 0; i < samples->count; i++)
        if (keep[i])
            sl_copy((*picked)->x + at++ * problem->width, problem->images + i * problem->width,
                    problem->width, sizeof(double));
done:
    free(keep);
    return status;
}

static bool follow_linked_rows(Sublevel *context, const SlDensityProblem *problem, const SlCloud *cloud,
                               SlDensityModes *modes) {
    const int64_t count = problem->samples->count;
    SlNearby nearby = {0};
    bool good = sl_nearby_create(&cloud->index, &nearby);
    for (int64_t first = 0; good && first < count; first += ROWS_AT_ONCE) {
        SlPosition found[ROWS_AT_ONCE];
        const int64_t block = sl_min(ROWS_AT_ONCE, count - first);
        good = sl_nearby_find(&nearby, problem->images + first * problem->width, block, found);
        for (int64_t i = 0; good && i < block; i++) {
            modes->peak_of_row[first + i] = modes->peaks.of_basin[cloud->basin[found[i]]];
            modes->free_energy[first + i] = cloud->energy[found[i]];
        }
        sl_progress(context, first + block, count);
    }
    sl_nearby_free(&nearby);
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

SublevelStatus sl_find_density_modes(Sublevel *context, SlDensityProblem problem, SlDensityModes *modes,
                                     SlUnconfirmedList *unconfirmed) {
    SublevelStatus status;
    SlFreeEnergy estimate = {0};
    SublevelSamples *picked = NULL;
    SlWhitening whitening = {0};
    SlRings rings = {0};
    SlGraph graph = {.rings = &rings};
    problem.test.width = problem.width;
    sl_phase(context, "estimating the density");
    SL_TRY(sl_free_energy_create(context, problem.test.sample, problem.test.images, problem.width,
                                 problem.dimension, &estimate));
    SL_TRY(pick_rows(context, &problem, &picked));
    SL_TRY(sl_agree_allocated(context,
                              sl_free_energy_at(&estimate, picked->x, picked->count, picked->energy) &&
                                  sl_whitening_create_identity(problem.width, picked->period, &whitening)));
    graph.samples = picked;
    SL_TRY(sl_rings_deal(context, picked, &rings));
    SL_TRY(sl_graph_create(context, &whitening, &graph));
    sl_phase(context, "confirming modes");
    SL_TRY(sl_cloud_make_whole(&graph.cloud));
    const SlLocalDensity local = {&modes->kept, problem.circles ? problem.circles : &graph.cloud.whitening};
    if (!problem.test.has_energies)
        SL_TRY(sl_kernel_rows_create(context, problem.samples, problem.images, problem.width, &modes->kept));
    modes->peak_of_row = sl_alloc(problem.samples->count, sizeof *modes->peak_of_row);
    modes->free_energy = sl_alloc(problem.samples->count, sizeof *modes->free_energy);
    SL_TRY(sl_agree_allocated(
        context,
        modes->peak_of_row && modes->free_energy &&
            (context->rank != 0 || sl_find_peaks(&graph, &estimate, &local, problem.test,
                                                 problem.earlier_tests, &modes->peaks, unconfirmed))));
    SL_TRY(share_peaks(context, graph.candidates.count, problem.width, &modes->peaks));
    status = sl_agree_allocated(context, follow_linked_rows(context, &problem, &graph.cloud, modes));
done:
    sl_whitening_free(&whitening);
    sl_graph_free(&graph);
    sl_rings_free(&rings);
    sublevel_samples_destroy(picked);
    sl_free_energy_free(&estimate);
    return status;
}

void sl_density_modes_free(SlDensityModes *modes) {
    sl_peaks_free(&modes->peaks);
    sl_kernel_rows_free(&modes->kept);
    free(modes->peak_of_row);
    free(modes->free_energy);
    *modes = (SlDensityModes){0};
}
