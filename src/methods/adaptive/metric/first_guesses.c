#include "methods/adaptive/metric/first_guesses.h"

#include <string.h>

#include "base/linear.h"
#include "base/numerics.h"
#include "methods/adaptive/fits/patch.h"
#include "methods/adaptive/metric/columns.h"

/* A column that is a rounded sum of others leaves a residual of a few discrete values, which whitening would
 * pull apart into modes. It is recognised by a residual that is tiny, and that grows when each column's
 * variance is raised by the square of its rounding step. `room` holds count + 2 d numbers. */
static void find_derived_columns(SlPilotSample *pilot, SlWhitening *whitening, double *room) {
    const int64_t d = pilot->d;
    double *residual = room, *variance = room + d;
    for (int64_t c = 0; c < d; c++) {
        whitening->step[c] = sl_column_step(pilot->x + c, pilot->count, d, room + 2 * d);
        residual[c] = whitening->factor[c * d + c];
        variance[c] = pilot->covariance[c * d + c];
        pilot->covariance[c * d + c] += whitening->step[c] * whitening->step[c];
    }
    sl_whitening_set_covariance(whitening, pilot->covariance);
    for (int64_t c = 0; c < d; c++) {
        pilot->covariance[c * d + c] = variance[c];
        whitening->derived[c] = residual[c] * residual[c] <= SL_DERIVED_UNEXPLAINED_SHARE * variance[c] &&
                                whitening->factor[c * d + c] > SL_DERIVED_GROWTH * residual[c];
    }
    sl_whitening_set_covariance(whitening, pilot->covariance);
}

bool sl_start_from_all(SlPilotSample *pilot, SlWhitening *whitening) {
    const int d = pilot->d;
    const int64_t count = pilot->count - pilot->count / SL_PILOT_TRIM_ONE_IN;
    double *mean = sl_alloc(pilot->count + 3 * (int64_t)d, sizeof *mean);
    if (!mean)
        return false;
    for (int64_t i = 0; i < count; i++)
        for (int c = 0; c < d; c++)
            pilot->offset[i * d + c] =
                sl_wrap(pilot->x[i * d + c] - whitening->origin[c], whitening->period[c]);
    sl_moments(pilot->offset, NULL, count, d, mean, pilot->covariance);
    for (int c = 0; c < d; c++)
        whitening->origin[c] += whitening->period[c] > 0 ? 0 : mean[c];
    sl_whitening_set_covariance(whitening, pilot->covariance);
    find_derived_columns(pilot, whitening, mean + d);
    for (int64_t i = 0; i < pilot->count; i++)
        sl_whitening_dither(whitening, pilot->x + i * d, i, pilot->x + i * d);
    free(mean);
    return true;
}

/* Puts each of the lower half of the points, whose images are set, with the nearest of the groups' means. */
static void regroup(SlPilotSample *pilot, const SlWhitening *whitening, double *means) {
    const int64_t width = whitening->width, low = pilot->count / 2;
    int64_t members[SL_METRIC_GROUPS] = {0};
    memset(means, 0, (size_t)(SL_METRIC_GROUPS * width) * sizeof *means);
    for (int64_t i = 0; i < low; i++) {
        for (int64_t c = 0; pilot->basin[i] < SL_METRIC_GROUPS && c < width; c++)
            means[pilot->basin[i] * width + c] += pilot->image[i * width + c];
        if (pilot->basin[i] < SL_METRIC_GROUPS)
            members[pilot->basin[i]]++;
    }
    double half_square[SL_METRIC_GROUPS];
    for (int64_t g = 0; g < SL_METRIC_GROUPS; g++) {
        for (int64_t c = 0; c < width; c++)
            means[g * width + c] /= (double)sl_max(1, members[g]);
        half_square[g] = members[g] ? sl_dot(means + g * width, means + g * width, width) / 2 : INFINITY;
        pilot->size[g] = 0;
    }
    for (int64_t i = 0; i < low; i++) {
        double best = INFINITY;
        for (int64_t g = 0; g < SL_METRIC_GROUPS; g++) {
            const double cost = half_square[g] - sl_dot(means + g * width, pilot->image + i * width, width);
            pilot->basin[i] = cost < best ? g : pilot->basin[i];
            best = cost < best ? cost : best;
        }
        pilot->size[pilot->basin[i]] += 2;
    }
}

/* Whitening squeezes the few directions in which modes differ, and in many dimensions the rest then drown
 * them. k-means with a pooled covariance stretches them again. It also stretches a few at random, which the
 * floods that follow undo. */
bool sl_start_from_groups(SlPilotSample *pilot, SlWhitening *whitening) {
    if (whitening->effective_dimension < SL_METRIC_MANY_DIMENSIONS ||
        pilot->count < 2 * (int64_t)SL_METRIC_GROUPS * SL_PILOT_SMALLEST_BASIN)
        return true;
    double *means = sl_alloc((int64_t)SL_METRIC_GROUPS * whitening->width, sizeof *means);
    if (!means)
        return false;
    for (int64_t i = 0; i < pilot->count; i++) {
        pilot->basin[i] = SL_METRIC_GROUPS;
        pilot->size[i] = 0;
    }
    for (int64_t g = 0; g < SL_METRIC_GROUPS; g++)
        pilot->basin[sl_part_start(pilot->count / 2, SL_METRIC_GROUPS, g)] = g;
    const SlRowsToMap lower_half = {.x = pilot->x, .count = pilot->count / 2};
    bool good = true;
    for (int round = 0; good && round < SL_METRIC_GROUPING_ROUNDS; round++) {
        if (!(good = sl_whitening_map_rows(whitening, lower_half, pilot->image)))
            break;
        regroup(pilot, whitening, means);
        if ((good = sl_pilot_sample_centre(pilot, whitening)))
            sl_pilot_sample_reshape(pilot, whitening);
    }
    free(means);
    return good;
}

/* The covariance of the normal density that has the fit's Hessian. `axis` is scratch for one row. */
static void invert_hessian(const SlPatch *patch, const SlFit *fit, const SlWhitening *whitening,
                           SlPilotSample *pilot, double *axis) {
    const int64_t d = pilot->d;
    double offset[SL_METRIC_BOWL_DIMENSIONS];
    memset(pilot->covariance, 0, (size_t)(d * d) * sizeof *pilot->covariance);
    for (int64_t e = 0; e < patch->d; e++) {
        for (int64_t c = 0; c < patch->d; c++)
            offset[c] = sl_dot(patch->factor + c * patch->d, fit->axes + e * patch->d, c + 1);
        sl_whitening_unmap_offset(whitening, offset, pilot->scratch, axis);
        for (int64_t a = 0; a < d; a++)
            for (int64_t b = 0; b < d; b++)
                pilot->covariance[a * d + b] += axis[a] * axis[b] / fit->curvature[e];
    }
}

bool sl_start_from_bowl(SlPilotSample *pilot, SlWhitening *whitening) {
    if (whitening->effective_dimension < SL_METRIC_MANY_DIMENSIONS ||
        whitening->effective_dimension > SL_METRIC_BOWL_DIMENSIONS)
        return true;
    SlCloud cloud = {
        .whitening = *whitening, .total = pilot->count, .energy = sl_alloc(pilot->count, sizeof(double))};
    double *axis = sl_alloc(pilot->d, sizeof *axis);
    SlFinder finder = {.cloud = &cloud};
    SlPatch patch = sl_patch_of(&finder);
    SlFit fit = {0};
    const bool indexed = cloud.energy && axis && sl_pilot_sample_index(pilot, whitening, &cloud.index);
    for (int64_t position = 0; indexed && position < pilot->count; position++)
        cloud.energy[position] = pilot->energy[cloud.index.id[position]];
    if (indexed &&
        sl_patch_search(
            &patch, pilot->image,
            (int64_t)(SL_METRIC_BOWL_POINTS_A_TERM * sl_quadratic_terms(whitening->effective_dimension))) &&
        sl_patch_frame(&patch, patch.found) && sl_patch_fit(&patch, &fit) &&
        fit.residual_sd < SL_METRIC_BOWL_MISFIT * sl_patch_spread(&patch, patch.count) &&
        fit.curvature[0] > SL_METRIC_BOWL_ROUNDNESS * fit.curvature[patch.d - 1]) {
        invert_hessian(&patch, &fit, whitening, pilot, axis);
        sl_whitening_set_covariance(whitening, pilot->covariance);
    }
    const bool good = indexed && !patch.failed;
    sl_patch_free(&patch);
    sl_finder_free(&finder);
    sl_fit_free(&fit);
    sl_kd_free(&cloud.index);
    free(cloud.energy);
    free(axis);
    return good;
}
