#include "linkage/adaptive/metric.h"

#include <float.h>
#include <string.h>

#include "base/collective.h"
#include "base/linear.h"
#include "base/numerics.h"
#include "base/sort.h"
#include "samples/sketch.h"
#include "space/kd_tree.h"

enum { ARCS = 360, EMPTY_ARCS = 45, PASSES = 3, NEIGHBOURS = 16, SMALLEST_BASIN = 20, REWEIGHTINGS = 3 };
enum { MANY_DIMENSIONS = 8, GROUPS = 12, GROUPING_ROUNDS = 12 };

/* Puts the origin opposite the longest empty arc, or makes the coordinate a circle. */
static void cut_circle(Sublevel *context, const SublevelSamples *samples, int c, SlChart *chart) {
    const double period = samples->period[c];
    int used[ARCS] = {0}, longest = 0, end = 0;
    double lowest = INFINITY;
    for (int64_t i = 0; i < samples->count; i++) {
        const double x = samples->x[i * samples->dimension + c];
        used[sl_min(ARCS - 1, (int64_t)((x / period - floor(x / period)) * ARCS))] = 1;
        lowest = fmin(lowest, x);
    }
    sl_reduce(context, used, ARCS, MPI_INT, MPI_MAX);
    sl_reduce(context, &lowest, 1, MPI_DOUBLE, MPI_MIN);
    for (int arc = 0, run = 0; arc < 2 * ARCS; arc++) {
        run = used[arc % ARCS] ? 0 : run + 1;
        if (run > longest) {
            longest = run;
            end = arc + 1;
        }
    }
    chart->circular[c] = longest < EMPTY_ARCS;
    chart->origin[c] = period * ((end - longest / 2.0) / ARCS + 0.5);
    chart->seam[c] = period / 2 * floor(lowest / (period / 2) + 1e-6);
}

/* Distinct rows of a sketch by rising energy, and room to work on them. */
typedef struct {
    int d;
    int64_t count;
    double *x, *image, *offset, *weight;
    int64_t *basin, *size, *seen;
    double *mean, *covariance, *scratch;
} Pilot;

static bool create_pilot(const SlSketch *sketch, int d, Pilot *pilot) {
    const int64_t n = sketch->count;
    *pilot = (Pilot){.d = d,
                     .x = sl_alloc(n * d, sizeof(double)),
                     .image = sl_alloc(2 * n * d, sizeof(double)),
                     .offset = sl_alloc(n * d, sizeof(double)),
                     .weight = sl_alloc(n, sizeof(double)),
                     .basin = sl_alloc(n, sizeof(int64_t)),
                     .size = sl_alloc(n, sizeof(int64_t)),
                     .seen = sl_alloc(n, sizeof(int64_t)),
                     .mean = sl_alloc(d, sizeof(double)),
                     .covariance = sl_alloc((int64_t)d * d, sizeof(double)),
                     .scratch = sl_alloc(d, sizeof(double))};
    SlKeyed *order = sl_alloc(n, sizeof *order);
    for (int64_t i = 0; order && i < n; i++)
        order[i] = (SlKeyed){sketch->rows[i].energy, i};
    bool good = pilot->x && pilot->image && pilot->offset && pilot->weight && pilot->basin && pilot->size &&
                pilot->seen && pilot->mean && pilot->covariance && pilot->scratch && order &&
                sl_sort_keyed(order, n);
    for (int64_t i = 0; good && i < n; i++) {
        const double *x = sketch->x + order[i].index * d;
        if (i == 0 || memcmp(x, pilot->x + (pilot->count - 1) * d, (size_t)d * sizeof *x) != 0)
            sl_copy(pilot->x + pilot->count++ * d, x, d, sizeof *x);
    }
    free(order);
    return good;
}

static void free_pilot(Pilot *pilot) {
    void *arrays[] = {pilot->x,    pilot->image, pilot->offset, pilot->weight,     pilot->basin,
                      pilot->size, pilot->seen,  pilot->mean,   pilot->covariance, pilot->scratch};
    for (int a = 0; a < SL_LENGTH(arrays); a++)
        free(arrays[a]);
}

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

/* What rounding leaves of a sum of other columns is a few thin sheets, which whitening would pull apart into
 * modes. Such a column is all but explained by the earlier ones, and more rounding would show in the rest. */
static void find_derived_columns(Pilot *pilot, SlChart *chart) {
    const int64_t d = pilot->d, probes = sl_min(pilot->count, 101);
    const double most_unexplained = 1e-4;
    for (int64_t c = 0; c < d; c++) {
        for (int64_t i = 0; i < probes; i++)
            pilot->weight[i] = rounding_step(pilot->x[sl_part_start(pilot->count, probes, i) * d + c]);
        pilot->scratch[c] = chart->factor[c * d + c];
        pilot->mean[c] = pilot->covariance[c * d + c];
        pilot->covariance[c * d + c] += pow(sl_quantile(pilot->weight, probes, 0.75), 2);
    }
    sl_chart_set_covariance(chart, pilot->covariance);
    for (int64_t c = 0; c < d; c++) {
        const double rest = pilot->scratch[c], variance = pilot->covariance[c * d + c] = pilot->mean[c];
        chart->derived[c] =
            rest * rest <= most_unexplained * variance && chart->factor[c * d + c] > 1.5 * rest;
    }
    sl_chart_set_covariance(chart, pilot->covariance);
}

/* The highest tenth is left out: a burn-in tail or a heavy one would pass for a correlation. */
static void whiten_all(Pilot *pilot, SlChart *chart) {
    const int d = pilot->d;
    const int64_t count = pilot->count - pilot->count / 10;
    for (int64_t i = 0; i < count; i++)
        for (int c = 0; c < d; c++)
            pilot->offset[i * d + c] = sl_wrap(pilot->x[i * d + c] - chart->origin[c], chart->period[c]);
    sl_moments(pilot->offset, NULL, count, d, pilot->mean, pilot->covariance);
    for (int c = 0; c < d; c++)
        chart->origin[c] += chart->period[c] > 0 ? 0 : pilot->mean[c];
    sl_chart_set_covariance(chart, pilot->covariance);
    find_derived_columns(pilot, chart);
}

/* Floods the pilot from below. A point joins its nearest lower neighbour, and two pools stay apart if both
 * had some size when they met. */
static void flood(Pilot *pilot, const SlKdTree *tree, const int64_t *neighbours, int k) {
    int64_t *basin = pilot->basin, *size = pilot->size, *place_of = pilot->seen;
    for (int64_t place = 0; place < pilot->count; place++)
        place_of[tree->id[place]] = place;
    for (int64_t i = 0; i < pilot->count; i++) {
        basin[i] = i;
        size[i] = 1;
        for (int j = 0; j < k; j++) {
            const int64_t other = tree->id[neighbours[place_of[i] * k + j]];
            if (other > i)
                continue;
            const int64_t a = sl_find_set(basin, i), b = sl_find_set(basin, other);
            if (a != b && sl_min(size[a], size[b]) < SMALLEST_BASIN) {
                basin[sl_max(a, b)] = sl_min(a, b);
                size[sl_min(a, b)] = size[a] + size[b];
            }
        }
    }
    for (int64_t i = 0; i < pilot->count; i++)
        basin[i] = basin[basin[i]];
}

static bool find_basins(Pilot *pilot, const SlChart *chart) {
    const int k = (int)sl_min(NEIGHBOURS, pilot->count - 1);
    for (int64_t i = 0; i < pilot->count; i++)
        sl_chart_map(chart, pilot->x + i * pilot->d, pilot->scratch, pilot->image + i * chart->width);
    SlKdTree tree = {0};
    int64_t *neighbours = sl_alloc(pilot->count * k, sizeof *neighbours);
    double *squared = sl_alloc(pilot->count * k, sizeof *squared);
    bool good = neighbours && squared && sl_kd_create(pilot->image, pilot->count, chart->width, &tree) &&
                sl_kd_neighbours(&tree, 0, pilot->count, k, neighbours, squared);
    if (good)
        flood(pilot, &tree, neighbours, k);
    sl_kd_free(&tree);
    free(neighbours);
    free(squared);
    return good;
}

/* Each point's offset from the mean of its basin. Only the lower half of a basin is surely its own, so only
 * that gets a weight. */
static void centre_basins(Pilot *pilot, const SlChart *chart) {
    const int d = pilot->d;
    double *sum = pilot->image;
    memset(sum, 0, (size_t)(pilot->count * d) * sizeof *sum);
    memset(pilot->seen, 0, (size_t)pilot->count * sizeof *pilot->seen);
    for (int64_t i = 0; i < pilot->count; i++) {
        const int64_t b = pilot->basin[i];
        pilot->weight[i] = pilot->size[b] >= SMALLEST_BASIN && 2 * pilot->seen[b] < pilot->size[b];
        pilot->seen[b] += pilot->weight[i] > 0;
        for (int c = 0; c < d; c++) {
            pilot->offset[i * d + c] = sl_wrap(pilot->x[i * d + c] - pilot->x[b * d + c], chart->period[c]);
            sum[b * d + c] += pilot->weight[i] * pilot->offset[i * d + c];
        }
    }
    for (int64_t i = 0; i < pilot->count; i++)
        for (int c = 0; pilot->weight[i] > 0 && c < d; c++)
            pilot->offset[i * d + c] -= sum[pilot->basin[i] * d + c] / (double)pilot->seen[pilot->basin[i]];
}

/* One step toward Tyler's (1987) shape matrix: each offset counts by its direction alone, so neither hot
 * levels nor heavy tails prevail. The old shape counts as a few points, which keeps the new one of full
 * rank. */
static void reshape(Pilot *pilot, SlChart *chart) {
    const int64_t d = pilot->d;
    double total = 1, *shape = pilot->covariance;
    for (int64_t a = 0; a < d; a++)
        for (int64_t b = 0; b <= a; b++)
            shape[a * d + b] = sl_dot(chart->factor + a * d, chart->factor + b * d, b + 1);
    for (int64_t i = 0; i < pilot->count; i++) {
        const double *offset = pilot->offset + i * d;
        if (pilot->weight[i] == 0)
            continue;
        sl_copy(pilot->scratch, offset, d, sizeof *offset);
        sl_solve_lower(chart->factor, pilot->d, pilot->scratch);
        const double squared = sl_dot(pilot->scratch, pilot->scratch, d);
        if (!(squared > 0))
            continue;
        total += 1.0 / chart->freedom;
        for (int64_t a = 0; a < d; a++)
            for (int64_t b = 0; b <= a; b++)
                shape[a * d + b] += offset[a] / squared * offset[b];
    }
    for (int64_t a = 0; a < d; a++)
        for (int64_t b = 0; b <= a; b++)
            shape[b * d + a] = shape[a * d + b] /= total;
    sl_chart_set_covariance(chart, shape);
}

/* Puts each of the lower half of the points with the nearest of the groups' means. */
static void regroup(Pilot *pilot, const SlChart *chart, double *means) {
    const int64_t width = chart->width, low = pilot->count / 2;
    int64_t members[GROUPS] = {0};
    memset(means, 0, (size_t)(GROUPS * width) * sizeof *means);
    for (int64_t i = 0; i < low; i++) {
        sl_chart_map(chart, pilot->x + i * pilot->d, pilot->scratch, pilot->image + i * width);
        for (int64_t c = 0; pilot->basin[i] < GROUPS && c < width; c++)
            means[pilot->basin[i] * width + c] += pilot->image[i * width + c];
        if (pilot->basin[i] < GROUPS)
            members[pilot->basin[i]]++;
    }
    double half_square[GROUPS];
    for (int64_t g = 0; g < GROUPS; g++) {
        for (int64_t c = 0; c < width; c++)
            means[g * width + c] /= (double)sl_max(1, members[g]);
        half_square[g] = members[g] ? sl_dot(means + g * width, means + g * width, width) / 2 : INFINITY;
        pilot->size[g] = 0;
    }
    for (int64_t i = 0; i < low; i++) {
        double best = INFINITY;
        for (int64_t g = 0; g < GROUPS; g++) {
            const double cost = half_square[g] - sl_dot(means + g * width, pilot->image + i * width, width);
            pilot->basin[i] = cost < best ? g : pilot->basin[i];
            best = fmin(best, cost);
        }
        pilot->size[pilot->basin[i]] += 2;
    }
}

/* Whitening squeezes the few directions in which modes differ, and in many dimensions the rest then drown
 * them. k-means with a pooled covariance stretches them again. It also stretches a few at random, which the
 * floods that follow undo. */
static bool stretch_between_modes(Pilot *pilot, SlChart *chart) {
    double *means = sl_alloc((int64_t)GROUPS * chart->width, sizeof *means);
    if (!means)
        return false;
    for (int64_t i = 0; i < pilot->count; i++) {
        pilot->basin[i] = i;
        pilot->size[i] = 0;
    }
    for (int round = 0; round < GROUPING_ROUNDS; round++) {
        regroup(pilot, chart, means);
        centre_basins(pilot, chart);
        reshape(pilot, chart);
    }
    free(means);
    return true;
}

static bool learn(const SlSketch *sketch, SlChart *chart, double *covariance) {
    Pilot pilot;
    bool good = create_pilot(sketch, chart->dimension, &pilot);
    if (good)
        whiten_all(&pilot, chart);
    if (good && chart->freedom >= MANY_DIMENSIONS && pilot.count >= 2 * (int64_t)GROUPS * SMALLEST_BASIN)
        good = stretch_between_modes(&pilot, chart);
    for (int pass = 0; good && chart->freedom > 1 && pass < PASSES; pass++) {
        if (!(good = find_basins(&pilot, chart)))
            break;
        centre_basins(&pilot, chart);
        for (int step = 0; step < REWEIGHTINGS; step++)
            reshape(&pilot, chart);
    }
    if (good)
        sl_copy(covariance, pilot.covariance, (int64_t)pilot.d * pilot.d, sizeof *covariance);
    free_pilot(&pilot);
    return good;
}

SublevelStatus sl_learn_chart(Sublevel *context, const SublevelSamples *samples, SlChart *chart) {
    SublevelStatus status;
    const int d = samples->dimension;
    SlSketch sketch = {0};
    double *covariance = sl_alloc((int64_t)d * d, sizeof *covariance);
    SL_TRY(sl_agree_allocated(context, covariance && sl_chart_create(d, samples->period, chart)));
    for (int c = 0; c < d; c++)
        if (samples->period[c] > 0)
            cut_circle(context, samples, c, chart);
    SL_TRY(sl_sketch_create(context, samples, NULL, 1, 4000 + 20 * (int64_t)d, false, &sketch));
    SL_TRY(sl_agree_allocated(context, context->rank != 0 || learn(&sketch, chart, covariance)));
    sl_broadcast(context, 0, covariance, (int64_t)d * d, sizeof *covariance);
    sl_broadcast(context, 0, chart->derived, d, sizeof *chart->derived);
    sl_broadcast(context, 0, chart->origin, d, sizeof *chart->origin);
    sl_chart_set_covariance(chart, covariance);
    if (chart->freedom == 0)
        status = SL_FAIL(context, SUBLEVEL_ERROR_INPUT,
                         "the coordinates hardly ever change, though the energy does; name the right columns "
                         "with -coordinates");
done:
    sl_sketch_free(&sketch);
    free(covariance);
    return status;
}
