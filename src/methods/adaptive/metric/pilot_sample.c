#include "methods/adaptive/metric/pilot_sample.h"

#include <string.h>

#include "base/linear.h"
#include "base/numerics.h"
#include "base/sort.h"
#include "base/thresholds.h"

bool sl_pilot_sample_create(const SlSubsample *subsample, int d, SlPilotSample *pilot) {
    const int64_t n = subsample->count;
    *pilot = (SlPilotSample){.d = d,
                             .x = sl_alloc(n * d, sizeof(double)),
                             .energy = sl_alloc(n, sizeof(double)),
                             .image = sl_alloc(2 * n * d, sizeof(double)),
                             .offset = sl_alloc(n * d, sizeof(double)),
                             .weight = sl_alloc(n, sizeof(double)),
                             .basin = sl_alloc(n, sizeof(int64_t)),
                             .size = sl_alloc(n, sizeof(int64_t)),

                             .covariance = sl_alloc((int64_t)d * d, sizeof(double)),
                             .scratch = sl_alloc(d, sizeof(double))};
    SlKeyed *order = sl_alloc(n, sizeof *order);
    for (int64_t i = 0; order && i < n; i++)
        order[i] = (SlKeyed){subsample->rows[i].energy, i};
    bool good = pilot->x && pilot->energy && pilot->image && pilot->offset && pilot->weight && pilot->basin &&
                pilot->size && pilot->covariance && pilot->scratch && order && sl_sort_keyed(order, n);
    for (int64_t i = 0; good && i < n; i++) {
        const double *x = subsample->x + order[i].index * d;
        pilot->energy[pilot->count] = order[i].key;
        if (i == 0 || memcmp(x, pilot->x + (pilot->count - 1) * d, (size_t)d * sizeof *x) != 0)
            sl_copy(pilot->x + pilot->count++ * d, x, d, sizeof *x);
    }
    free(order);
    return good;
}

void sl_pilot_sample_free(SlPilotSample *pilot) {
    void *arrays[] = {pilot->x,     pilot->energy, pilot->image,      pilot->offset, pilot->weight,
                      pilot->basin, pilot->size,   pilot->covariance, pilot->scratch};
    for (int a = 0; a < SL_LENGTH(arrays); a++)
        free(arrays[a]);
}

bool sl_pilot_sample_index(SlPilotSample *pilot, const SlWhitening *whitening, SlKdTree *tree) {
    return sl_whitening_map_rows(whitening, (SlRowsToMap){.x = pilot->x, .count = pilot->count},
                                 pilot->image) &&
           sl_kd_create(pilot->image, pilot->count, whitening->width, tree);
}

/* Floods the pilot from below. A point joins its nearest lower neighbour, and two basins stay apart if both
 * have SL_PILOT_SMALLEST_BASIN points when they meet. */
static void flood(SlPilotSample *pilot, const SlKdTree *tree, const SlPosition *neighbours, int k,
                  SlPosition *position_of) {
    int64_t *basin = pilot->basin, *size = pilot->size;
    for (int64_t position = 0; position < pilot->count; position++)
        position_of[tree->id[position]] = position;
    for (int64_t i = 0; i < pilot->count; i++) {
        basin[i] = i;
        size[i] = 1;
        for (int j = 0; j < k; j++) {
            const int64_t other = tree->id[neighbours[position_of[i] * k + j]];
            if (other > i)
                continue;
            const int64_t a = sl_find_set(basin, i), b = sl_find_set(basin, other);
            if (a != b && sl_min(size[a], size[b]) < SL_PILOT_SMALLEST_BASIN) {
                basin[sl_max(a, b)] = sl_min(a, b);
                size[sl_min(a, b)] = size[a] + size[b];
            }
        }
    }
    for (int64_t i = 0; i < pilot->count; i++)
        basin[i] = basin[basin[i]];
}

bool sl_pilot_sample_flood(SlPilotSample *pilot, const SlWhitening *whitening) {
    const int k = (int)sl_min(SL_PILOT_NEIGHBOURS, pilot->count - 1);
    SlKdTree tree = {0};
    int64_t *neighbours = sl_alloc(pilot->count * k, sizeof *neighbours);
    double *squared = sl_alloc(pilot->count * k, sizeof *squared);
    SlPosition *position_of = sl_alloc(pilot->count, sizeof *position_of);
    bool good = position_of && neighbours && squared && sl_pilot_sample_index(pilot, whitening, &tree) &&
                sl_kd_neighbours(&tree, 0, pilot->count, k, neighbours, squared);
    if (good) {
        flood(pilot, &tree, neighbours, k, position_of);
        for (int64_t i = 0; i < pilot->count; i++)
            squared[i] = squared[i * k + k - 1];
        pilot->spacing = sqrt(sl_quantile(squared, pilot->count, SL_PILOT_SPACING_QUANTILE));
    }
    sl_kd_free(&tree);
    free(position_of);
    free(neighbours);
    free(squared);
    return good;
}

/* Each point's offset from the mean of its basin. Only the lower half of a basin is surely its own, so only
 * that gets a weight. */
bool sl_pilot_sample_centre(SlPilotSample *pilot, const SlWhitening *whitening) {
    const int d = pilot->d;
    double *sum = sl_alloc(pilot->count * d, sizeof *sum);
    int64_t *counted = sl_alloc(pilot->count, sizeof *counted);
    const bool good = sum && counted;
    for (int64_t i = 0; good && i < pilot->count; i++) {
        const int64_t b = pilot->basin[i];
        pilot->weight[i] = pilot->size[b] >= SL_PILOT_SMALLEST_BASIN && 2 * counted[b] < pilot->size[b];
        counted[b] += pilot->weight[i] > 0;
        for (int c = 0; c < d; c++) {
            pilot->offset[i * d + c] =
                sl_wrap(pilot->x[i * d + c] - pilot->x[b * d + c], whitening->period[c]);
            sum[b * d + c] += pilot->weight[i] * pilot->offset[i * d + c];
        }
    }
    for (int64_t i = 0; good && i < pilot->count; i++)
        for (int c = 0; pilot->weight[i] > 0 && c < d; c++)
            pilot->offset[i * d + c] -= sum[pilot->basin[i] * d + c] / (double)counted[pilot->basin[i]];
    free(sum);
    free(counted);
    return good;
}

/* One step toward Tyler's (1987) shape matrix: each offset counts by its direction alone, so neither hot
 * levels nor heavy tails prevail. The old shape counts as a few points, which keeps the new one of full
 * rank. */
void sl_pilot_sample_reshape(SlPilotSample *pilot, SlWhitening *whitening) {
    const int64_t d = pilot->d;
    double total = 1, *shape = pilot->covariance;
    sl_undo_cholesky(whitening->factor, pilot->d, shape);
    for (int64_t i = 0; i < pilot->count; i++) {
        const double *offset = pilot->offset + i * d;
        if (pilot->weight[i] == 0)
            continue;
        sl_copy(pilot->scratch, offset, d, sizeof *offset);
        sl_solve_lower(whitening->factor, pilot->d, pilot->scratch);
        const double squared = sl_dot(pilot->scratch, pilot->scratch, d);
        if (!(squared > 0))
            continue;
        total += 1.0 / whitening->effective_dimension;
        for (int64_t a = 0; a < d; a++)
            for (int64_t b = 0; b <= a; b++)
                shape[a * d + b] += offset[a] / squared * offset[b];
    }
    for (int64_t a = 0; a < d; a++)
        for (int64_t b = 0; b <= a; b++)
            shape[b * d + a] = shape[a * d + b] /= total;
    sl_whitening_set_covariance(whitening, shape);
}
