#include "methods/subspace/subspace.h"

#include "base/collective.h"

SublevelStatus sl_find_subspace(Sublevel *context, const SublevelSamples *samples, int64_t rows,
                                SlSubspace *subspace) {
    SublevelStatus status;
    SlProjection *projection = &subspace->projection;
    const int64_t d = samples->dimension;
    subspace->search.independent = d;
    sl_phase(context, "seeking directions");
    SL_TRY(sl_split_sample_create(context, samples, rows, &subspace->sample));
    subspace->group_of_row = sl_alloc(subspace->sample.count, sizeof *subspace->group_of_row);
    SL_TRY(sl_agree_allocated(context, subspace->group_of_row));
    SL_TRY(sl_projection_create(context, samples, &subspace->sample, projection));
    SL_TRY(sl_agree_allocated(
        context, context->rank != 0 || sl_find_directions(&subspace->sample, projection, &subspace->search,
                                                          subspace->group_of_row, &subspace->unconfirmed)));
    SL_TRY(sl_broadcast_array(context, 0, &projection->matrix, &projection->rank,
                              (size_t)projection->width * sizeof(double)));
    sl_broadcast(context, 0, &subspace->search, 1, sizeof subspace->search);
done:
    return status;
}

static bool project_rows(const SublevelSamples *samples, const SlSubspace *subspace) {
    const SlProjection *projection = &subspace->projection;
    const SlSplitSample *sample = &subspace->sample;
    const int64_t d = samples->dimension, rank = projection->rank;
    double *features = sl_alloc(projection->width, sizeof *features);
    if (!features)
        return false;
    for (int64_t i = 0; i < samples->count; i++)
        sl_project(projection, samples->x + i * d, samples->first + i, features,
                   subspace->projected + i * rank);
    for (int64_t i = 0; i < sample->count; i++)
        sl_project(projection, sample->x + i * d, sample->rows[i].row, features,
                   subspace->projected + (samples->count + i) * rank);
    free(features);
    return true;
}

SublevelStatus sl_drop_needless_directions(Sublevel *context, const SlBuild *build, SlSubspace *subspace) {
    const SlSearchSummary *search = &subspace->search;
    const SublevelSamples *samples = build->tree->samples;
    const int32_t count = search->group_count;
    int32_t leaf[SL_CUT_MOST_GROUPS];
    SlPointId point[SL_CUT_MOST_GROUPS];
    if (subspace->projection.rank == 0 || build->tree->leaf_count < 2 ||
        sl_effective_dimension(build) >= SL_MANY_DIMENSIONS)
        return SUBLEVEL_OK;
    for (int32_t g = 0; g < count; g++) {
        const int64_t own = search->lowest_row[g] - samples->first;
        point[g] = own >= 0 && own < samples->count ? build->rings.point_of_row[own] : -1;
    }
    sl_reduce(context, point, count, MPI_INT64_T, MPI_MAX);
    const SublevelStatus status =
        sl_rings_fetch(context, &build->rings, build->leaf, sizeof *leaf, point, count, leaf);
    bool distinct = status == SUBLEVEL_OK;
    for (int32_t g = 0; distinct && g < count; g++)
        for (int32_t other = 0; other < g; other++)
            distinct = distinct && leaf[g] != leaf[other];
    subspace->projection.rank *= !distinct;
    return status;
}

SublevelStatus sl_find_subspace_modes(Sublevel *context, const SublevelSamples *samples, bool has_energies,
                                      SlSubspace *subspace) {
    SublevelStatus status;
    const int rank = (int)subspace->projection.rank;
    if (rank == 0) {
        subspace->modes.peaks.count = 1;
        subspace->modes.peak_of_row = sl_alloc(samples->count, sizeof(int32_t));
        SL_TRY(sl_agree_allocated(context, subspace->modes.peak_of_row));
    } else {
        subspace->projected = sl_alloc((samples->count + subspace->sample.count) * rank, sizeof(double));
        SL_TRY(sl_agree_allocated(context, subspace->projected && project_rows(samples, subspace)));
        const SlDipTest test = {.sample = &subspace->sample,
                                .images = subspace->projected + samples->count * rank,
                                .has_energies = has_energies};
        const SlDensityProblem problem = {samples, subspace->projected,    rank, rank,
                                          test,    subspace->search.tests, NULL};
        SL_TRY(sl_find_density_modes(context, problem, &subspace->modes, &subspace->unconfirmed));
    }
    sl_broadcast(context, 0, &subspace->unconfirmed, 1, sizeof subspace->unconfirmed);
done:
    return status;
}

void sl_subspace_free(SlSubspace *subspace) {
    sl_split_sample_free(&subspace->sample);
    sl_projection_free(&subspace->projection);
    free(subspace->group_of_row);
    free(subspace->projected);
    sl_density_modes_free(&subspace->modes);
    *subspace = (SlSubspace){0};
}
