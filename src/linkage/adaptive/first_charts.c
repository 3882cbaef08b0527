#include "linkage/adaptive/first_charts.h"

#include <float.h>
#include <string.h>

#include "base/linear.h"
#include "base/numerics.h"
#include "base/sort.h"
#include "linkage/adaptive/patch.h"

enum { MANY_DIMENSIONS = 5, GROUPS = 12, GROUPING_ROUNDS = 12, MOST_BOWL_DIMENSIONS = 30 };

/* The step to which a value may have been rounded: a power of ten, or that of single precision. */
static double rounding_step(double value) {
    const int most_digits = 10;
    if (value == 0)
        return 0;
    double step = pow(10, floor(log10(fabs(value))));
    for (int digits = 1; digits <= most_digits; digits++, step /= 10)
        if (fabs(value / step - round(value / step)) < 1e-14 * fabs(value / step))
            return step;
    return fabs(value) < FLT_MAX && (float)value == value ? fabs(value) * FLT_EPSILON : 0;
}

/* The rounding step of a column, or the usual gap between its values if it has few. */
static double column_step(const SlScout *scout, int64_t c) {
    const int64_t probes = sl_min(scout->count, 101);
    double *values = scout->weight;
    for (int64_t i = 0; i < probes; i++)
        values[i] = rounding_step(scout->x[sl_part_start(scout->count, probes, i) * scout->d + c]);
    const double rounding = sl_quantile(values, probes, 0.75);
    for (int64_t i = 0; i < scout->count; i++)
        values[i] = scout->x[i * scout->d + c];
    sl_sort_doubles(values, scout->count);
    int64_t gaps = 0;
    for (int64_t i = 1; i < scout->count; i++)
        if (values[i] - values[i - 1] > 0)
            values[gaps++] = values[i] - values[i - 1];
    return gaps == 0 ? 0 : 4 * gaps < scout->count ? sl_quantile(values, gaps, 0.25) : rounding;
}

/* What rounding leaves of a sum of other columns is a few thin sheets, which whitening would pull apart into
 * modes. Such a column is all but explained by the earlier ones, and more rounding would show in the rest. */
static void find_derived_columns(SlScout *scout, SlChart *chart) {
    const int64_t d = scout->d;
    const double most_unexplained = 1e-4;
    for (int64_t c = 0; c < d; c++) {
        chart->step[c] = column_step(scout, c);
        scout->scratch[c] = chart->factor[c * d + c];
        scout->mean[c] = scout->covariance[c * d + c];
        scout->covariance[c * d + c] += chart->step[c] * chart->step[c];
    }
    sl_chart_set_covariance(chart, scout->covariance);
    for (int64_t c = 0; c < d; c++) {
        const double rest = scout->scratch[c], variance = scout->covariance[c * d + c] = scout->mean[c];
        chart->derived[c] =
            rest * rest <= most_unexplained * variance && chart->factor[c * d + c] > 1.5 * rest;
    }
    sl_chart_set_covariance(chart, scout->covariance);
}

/* The highest tenth is left out: a burn-in tail or a heavy one would pass for a correlation. */
void sl_start_from_all(SlScout *scout, SlChart *chart) {
    const int d = scout->d;
    const int64_t count = scout->count - scout->count / 10;
    for (int64_t i = 0; i < count; i++)
        for (int c = 0; c < d; c++)
            scout->offset[i * d + c] = sl_wrap(scout->x[i * d + c] - chart->origin[c], chart->period[c]);
    sl_moments(scout->offset, NULL, count, d, scout->mean, scout->covariance);
    for (int c = 0; c < d; c++)
        chart->origin[c] += chart->period[c] > 0 ? 0 : scout->mean[c];
    sl_chart_set_covariance(chart, scout->covariance);
    find_derived_columns(scout, chart);
    for (int64_t i = 0; i < scout->count; i++)
        sl_chart_dither(chart, scout->x + i * d, i, scout->x + i * d);
}

/* Puts each of the lower half of the points with the nearest of the groups' means. */
static void regroup(SlScout *scout, const SlChart *chart, double *means) {
    const int64_t width = chart->width, low = scout->count / 2;
    int64_t members[GROUPS] = {0};
    memset(means, 0, (size_t)(GROUPS * width) * sizeof *means);
    for (int64_t i = 0; i < low; i++) {
        sl_chart_map(chart, scout->x + i * scout->d, scout->scratch, scout->image + i * width);
        for (int64_t c = 0; scout->basin[i] < GROUPS && c < width; c++)
            means[scout->basin[i] * width + c] += scout->image[i * width + c];
        if (scout->basin[i] < GROUPS)
            members[scout->basin[i]]++;
    }
    double half_square[GROUPS];
    for (int64_t g = 0; g < GROUPS; g++) {
        for (int64_t c = 0; c < width; c++)
            means[g * width + c] /= (double)sl_max(1, members[g]);
        half_square[g] = members[g] ? sl_dot(means + g * width, means + g * width, width) / 2 : INFINITY;
        scout->size[g] = 0;
    }
    for (int64_t i = 0; i < low; i++) {
        double best = INFINITY;
        for (int64_t g = 0; g < GROUPS; g++) {
            const double cost = half_square[g] - sl_dot(means + g * width, scout->image + i * width, width);
            scout->basin[i] = cost < best ? g : scout->basin[i];
            best = fmin(best, cost);
        }
        scout->size[scout->basin[i]] += 2;
    }
}

/* Whitening squeezes the few directions in which modes differ, and in many dimensions the rest then drown
 * them. k-means with a pooled covariance stretches them again. It also stretches a few at random, which the
 * floods that follow undo. */
bool sl_start_from_groups(SlScout *scout, SlChart *chart) {
    if (chart->freedom < MANY_DIMENSIONS || scout->count < 2 * (int64_t)GROUPS * SL_SMALLEST_BASIN)
        return true;
    double *means = sl_alloc((int64_t)GROUPS * chart->width, sizeof *means);
    if (!means)
        return false;
    for (int64_t i = 0; i < scout->count; i++) {
        scout->basin[i] = GROUPS;
        scout->size[i] = 0;
    }
    for (int64_t g = 0; g < GROUPS; g++)
        scout->basin[sl_part_start(scout->count / 2, GROUPS, g)] = g;
    for (int round = 0; round < GROUPING_ROUNDS; round++) {
        regroup(scout, chart, means);
        sl_scout_centre(scout, chart);
        sl_scout_reshape(scout, chart);
    }
    free(means);
    return true;
}

/* The covariance of the normal density that has the fit's Hessian. */
static void invert_hessian(const SlPatch *patch, const SlFit *fit, const SlChart *chart, SlScout *scout) {
    const int64_t d = scout->d;
    double offset[MOST_BOWL_DIMENSIONS], *axis = scout->mean;
    memset(scout->covariance, 0, (size_t)(d * d) * sizeof *scout->covariance);
    for (int64_t e = 0; e < patch->d; e++) {
        for (int64_t c = 0; c < patch->d; c++)
            offset[c] = sl_dot(patch->factor + c * patch->d, fit->axes + e * patch->d, c + 1);
        sl_chart_unmap_offset(chart, offset, scout->scratch, axis);
        for (int64_t a = 0; a < d; a++)
            for (int64_t b = 0; b < d; b++)
                scout->covariance[a * d + b] += axis[a] * axis[b] / fit->curvature[e];
    }
}

bool sl_start_from_bowl(SlScout *scout, SlChart *chart) {
    const double most_misfit = 0.05, least_roundness = 0.003;
    if (chart->freedom < MANY_DIMENSIONS || chart->freedom > MOST_BOWL_DIMENSIONS)
        return true;
    SlCloud cloud = {.chart = *chart, .energy = scout->weight};
    SlPatch patch = {.cloud = &cloud};
    SlFit fit = {0};
    const bool indexed = sl_scout_index(scout, chart, &cloud.index);
    for (int64_t place = 0; indexed && place < scout->count; place++)
        cloud.energy[place] = scout->energy[cloud.index.id[place]];
    if (indexed && sl_patch_search(&patch, scout->image, 3 * sl_quadratic_terms(chart->freedom) / 2) &&
        sl_patch_frame(&patch, patch.found) && sl_patch_fit(&patch, &fit) &&
        fit.noise < most_misfit * sl_patch_spread(&patch, patch.count) &&
        fit.curvature[0] > least_roundness * fit.curvature[patch.d - 1]) {
        invert_hessian(&patch, &fit, chart, scout);
        sl_chart_set_covariance(chart, scout->covariance);
    }
    const bool good = indexed && !patch.failed;
    sl_patch_free(&patch);
    sl_fit_free(&fit);
    sl_kd_free(&cloud.index);
    return good;
}
