#include "linkage/adaptive/scout.h"

#include <string.h>

#include "base/linear.h"
#include "base/numerics.h"
#include "base/sort.h"

enum { NEIGHBOURS = 12 };

bool sl_scout_create(const SlSketch *sketch, int d, SlScout *scout) {
    const int64_t n = sketch->count;
    *scout = (SlScout){.d = d,
                       .x = sl_alloc(n * d, sizeof(double)),
                       .energy = sl_alloc(n, sizeof(double)),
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
    bool good = scout->x && scout->energy && scout->image && scout->offset && scout->weight && scout->basin &&
                scout->size && scout->seen && scout->mean && scout->covariance && scout->scratch && order &&
                sl_sort_keyed(order, n);
    for (int64_t i = 0; good && i < n; i++) {
        const double *x = sketch->x + order[i].index * d;
        scout->energy[scout->count] = order[i].key;
        if (i == 0 || memcmp(x, scout->x + (scout->count - 1) * d, (size_t)d * sizeof *x) != 0)
            sl_copy(scout->x + scout->count++ * d, x, d, sizeof *x);
    }
    free(order);
    return good;
}

void sl_scout_free(SlScout *scout) {
    void *arrays[] = {scout->x,      scout->energy,     scout->image,  scout->offset,
                      scout->weight, scout->basin,      scout->size,   scout->seen,
                      scout->mean,   scout->covariance, scout->scratch};
    for (int a = 0; a < SL_LENGTH(arrays); a++)
        free(arrays[a]);
}

bool sl_scout_index(SlScout *scout, const SlChart *chart, SlKdTree *tree) {
    for (int64_t i = 0; i < scout->count; i++)
        sl_chart_map(chart, scout->x + i * scout->d, scout->scratch, scout->image + i * chart->width);
    return sl_kd_create(scout->image, scout->count, chart->width, tree);
}

/* Floods the scout from below. A point joins its nearest lower neighbour, and two pools stay apart if both
 * had some size when they met. */
static void flood(SlScout *scout, const SlKdTree *tree, const int64_t *neighbours, int k) {
    int64_t *basin = scout->basin, *size = scout->size, *place_of = scout->seen;
    for (int64_t place = 0; place < scout->count; place++)
        place_of[tree->id[place]] = place;
    for (int64_t i = 0; i < scout->count; i++) {
        basin[i] = i;
        size[i] = 1;
        for (int j = 0; j < k; j++) {
            const int64_t other = tree->id[neighbours[place_of[i] * k + j]];
            if (other > i)
                continue;
            const int64_t a = sl_find_set(basin, i), b = sl_find_set(basin, other);
            if (a != b && sl_min(size[a], size[b]) < SL_SMALLEST_BASIN) {
                basin[sl_max(a, b)] = sl_min(a, b);
                size[sl_min(a, b)] = size[a] + size[b];
            }
        }
    }
    for (int64_t i = 0; i < scout->count; i++)
        basin[i] = basin[basin[i]];
}

bool sl_scout_flood(SlScout *scout, const SlChart *chart) {
    const int k = (int)sl_min(NEIGHBOURS, scout->count - 1);
    SlKdTree tree = {0};
    int64_t *neighbours = sl_alloc(scout->count * k, sizeof *neighbours);
    double *squared = sl_alloc(scout->count * k, sizeof *squared);
    bool good = neighbours && squared && sl_scout_index(scout, chart, &tree) &&
                sl_kd_neighbours(&tree, 0, scout->count, k, neighbours, squared);
    if (good) {
        flood(scout, &tree, neighbours, k);
        for (int64_t i = 0; i < scout->count; i++)
            squared[i] = squared[i * k + k - 1];
        scout->spacing = sqrt(sl_quantile(squared, scout->count, 0.25));
    }
    sl_kd_free(&tree);
    free(neighbours);
    free(squared);
    return good;
}

/* Each point's offset from the mean of its basin. Only the lower half of a basin is surely its own, so only
 * that gets a weight. */
void sl_scout_centre(SlScout *scout, const SlChart *chart) {
    const int d = scout->d;
    double *sum = scout->image;
    memset(sum, 0, (size_t)(scout->count * d) * sizeof *sum);
    memset(scout->seen, 0, (size_t)scout->count * sizeof *scout->seen);
    for (int64_t i = 0; i < scout->count; i++) {
        const int64_t b = scout->basin[i];
        scout->weight[i] = scout->size[b] >= SL_SMALLEST_BASIN && 2 * scout->seen[b] < scout->size[b];
        scout->seen[b] += scout->weight[i] > 0;
        for (int c = 0; c < d; c++) {
            scout->offset[i * d + c] = sl_wrap(scout->x[i * d + c] - scout->x[b * d + c], chart->period[c]);
            sum[b * d + c] += scout->weight[i] * scout->offset[i * d + c];
        }
    }
    for (int64_t i = 0; i < scout->count; i++)
        for (int c = 0; scout->weight[i] > 0 && c < d; c++)
            scout->offset[i * d + c] -= sum[scout->basin[i] * d + c] / (double)scout->seen[scout->basin[i]];
}

/* One step toward Tyler's (1987) shape matrix: each offset counts by its direction alone, so neither hot
 * levels nor heavy tails prevail. The old shape counts as a few points, which keeps the new one of full
 * rank. */
void sl_scout_reshape(SlScout *scout, SlChart *chart) {
    const int64_t d = scout->d;
    double total = 1, *shape = scout->covariance;
    sl_undo_cholesky(chart->factor, scout->d, shape);
    for (int64_t i = 0; i < scout->count; i++) {
        const double *offset = scout->offset + i * d;
        if (scout->weight[i] == 0)
            continue;
        sl_copy(scout->scratch, offset, d, sizeof *offset);
        sl_solve_lower(chart->factor, scout->d, scout->scratch);
        const double squared = sl_dot(scout->scratch, scout->scratch, d);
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
