#include "methods/subspace/subspace.h"

#include "base/collective.h"

SublevelStatus sl_find_subspace(Sublevel *context, const SublevelSamples *samples, SlSubspace *subspace) {
    SublevelStatus status;
    SlProjection *projection = &subspace->projection;
    const int64_t d = samples->dimension;
    subspace->search.independent = d;
    sl_phase(context, "seeking directions");
    SL_TRY(sl_split_sample_create(context, samples, sl_subspace_rows(d), &subspace->sample));
    SL_TRY(sl_projection_create(context, samples, &subspace->sample, projection));
    SL_TRY(sl_agree_allocated(context, context->rank != 0 ||
                                           sl_find_directions(&subspace->sample, projection,
                                                              &subspace->search, &subspace->unconfirmed)));
    SL_TRY(sl_broadcast_array(context, 0, &projection->matrix, &projection->rank,
                              (size_t)projection->width * sizeof(double)));
    sl_broadcast(context, 0, &subspace->search, 1, sizeof subspace->search);
done:
    return status;
}

static bool project_rows(const SublevelSamples *samples, const SlSubspace *subspace, double *images) {
    const SlProjection *projection = &subspace->projection;
    const SlSplitSample *sample = &subspace->sample;
    const int64_t d = samples->dimension, rank = projection->rank;
    double *features = sl_alloc(projection->width, sizeof *features);
    if (!features)
        return false;
    for (int64_t i = 0; i < samples->count; i++)
        sl_project(projection, samples->x + i * d, samples->first + i, features,
                   subspace->projected->x + i * rank);
    for (int64_t i = 0; i < sample->count; i++)
        sl_project(projection, sample->x + i * d, sample->rows[i].row, features, images + i * rank);
    free(features);
    return true;
}

/* The directions are scaled already. */
static bool leave_unwhitened(const SublevelSamples *projected, SlWhitening *whitening) {
    const int64_t rank = projected->dimension;
    double identity[SL_SUBSPACE_MOST_DIRECTIONS * SL_SUBSPACE_MOST_DIRECTIONS] = {0};
    if (!sl_whitening_create(projected->dimension, projected->period, whitening))
        return false;
    for (int64_t k = 0; k < rank; k++)
        identity[k * rank + k] = 1;
    sl_whitening_set_covariance(whitening, identity);
    return true;
}

/* Drops the directions if each group's lowest row has a leaf of its own. */
static SublevelStatus drop_needless_directions(Sublevel *context, const SlBuild *build,
                                               SlSubspace *subspace) {
    const SlSearchSummary *search = &subspace->search;
    const SublevelSamples *samples = build->tree->samples;
    const int32_t count = search->group_count;
    int32_t leaf[SL_CUT_MOST_GROUPS];
    SlPointId point[SL_CUT_MOST_GROUPS];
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

SublevelStatus sl_find_subspace_modes(Sublevel *context, const SlBuild *build, SlSubspace *subspace) {
    SublevelStatus status;
    const SublevelSamples *samples = build->tree->samples;
    SlWhitening whitening = {0};
    double *images = sl_alloc(subspace->sample.count * subspace->projection.rank, sizeof *images);
    if (build->tree->leaf_count > 1 && sl_effective_dimension(build) < SL_MANY_DIMENSIONS)
        SL_TRY(drop_needless_directions(context, build, subspace));
    const int64_t rank = subspace->projection.rank;
    if (rank == 0) {
        subspace->modes.peaks.count = 1;
        subspace->modes.peak_of_row = sl_alloc(samples->count, sizeof(int32_t));
        SL_TRY(sl_agree_allocated(context, subspace->modes.peak_of_row));
    } else {
        SL_TRY(sl_samples_create(context, (int)rank, samples->count, 0, &subspace->projected));
        SL_TRY(sl_agree_allocated(context, images && project_rows(samples, subspace, images) &&
                                               leave_unwhitened(subspace->projected, &whitening)));
        const SlDipTest test = {.sample = &subspace->sample, .images = images, .has_energies = true};
        SL_TRY(sl_find_density_modes(context, subspace->projected, &whitening, test, subspace->search.tests,
                                     &subspace->modes, &subspace->unconfirmed));
    }
    sl_broadcast(context, 0, &subspace->unconfirmed, 1, sizeof subspace->unconfirmed);
done:
    sl_split_sample_free(&subspace->sample);
    sl_whitening_free(&whitening);
    free(images);
    return status;
}

void sl_subspace_free(SlSubspace *subspace) {
    sl_split_sample_free(&subspace->sample);
    sl_projection_free(&subspace->projection);
    sublevel_samples_destroy(subspace->projected);
    sl_density_modes_free(&subspace->modes);
    *subspace = (SlSubspace){0};
}
