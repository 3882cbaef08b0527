#include "methods/adaptive/tests/outline.h"

#include <math.h>

#include "base/linear.h"
#include "base/sort.h"
#include "base/thresholds.h"
#include "samples/row_order.h"

typedef struct {
    int64_t count;
    int d;
    const SlSubsampleRow *rows;
    double *offset; /* from the lowest point */
    double *low, *work, *scratch;
} Branch;

static int block_of(const Branch *branch, int64_t i) {
    return (int)(branch->rows[i].time * SL_TRAIL_BLOCKS);
}

/* Gives a weight of 1 to the rows of the lower half, and 0 to the others. */
static void mark_lower_half(const Branch *branch) {
    for (int64_t i = 0; i < branch->count; i++)
        branch->work[i] = branch->rows[i].energy;
    const double median = sl_quantile(branch->work, branch->count, 0.5);
    for (int64_t i = 0; i < branch->count; i++)
        branch->low[i] = branch->rows[i].energy <= median;
}

static double exit_distance(const SlCloud *cloud, const Branch *branch, SlPosition lowest,
                            SlPosition way_out) {
    const int d = branch->d;
    const double rows = sl_dot(branch->low, branch->low, branch->count);
    double *toward = branch->scratch, mean, variance;
    sl_whitening_offset(&cloud->whitening, sl_cloud_image(cloud, lowest), sl_cloud_image(cloud, way_out),
                        toward);
    for (int64_t i = 0; i < branch->count; i++)
        for (int c = 0; c < d; c++)
            toward[c] -= branch->low[i] * branch->offset[i * d + c] / rows;
    for (int64_t i = 0; i < branch->count; i++)
        branch->work[i] = sl_dot(branch->offset + i * d, toward, d);
    sl_moments(branch->work, branch->low, branch->count, 1, &mean, &variance);
    return variance > 0 ? sl_dot(toward, toward, d) / sqrt(variance) : 0;
}

/* In how many blocks of time the distinct rows nearest to the lowest point were drawn. */
static int count_visits(const Branch *branch) {
    bool visited[SL_TRAIL_BLOCKS] = {false};
    int visits = 0;
    double passed = -1;
    for (int64_t i = 0; i < branch->count; i++)
        branch->work[i] = sl_dot(branch->offset + i * branch->d, branch->offset + i * branch->d, branch->d);
    for (int rank = 0; rank < SL_TRAIL_CORE_ROWS; rank++) {
        int64_t next = -1;
        for (int64_t i = 0; i < branch->count; i++)
            if (branch->work[i] > passed && (next < 0 || branch->work[i] < branch->work[next]))
                next = i;
        if (next < 0)
            break;
        passed = branch->work[next];
        visits += !visited[block_of(branch, next)];
        visited[block_of(branch, next)] = true;
    }
    return visits;
}

/* In the direction in which the lower half moves most, the share of its variance that lies between blocks of
 * time, beyond what independent draws would give. `sums` is zeroed, with room for d + SL_TRAIL_BLOCKS
 * offsets. */
static double drift(const Branch *branch, double *sums) {
    const int64_t d = branch->d;
    const double rows = sl_dot(branch->low, branch->low, branch->count);
    double *mean = branch->scratch, *factor = sums + SL_TRAIL_BLOCKS * d;
    double sizes[SL_TRAIL_BLOCKS] = {0}, products[SL_TRAIL_BLOCKS * SL_TRAIL_BLOCKS], values[SL_TRAIL_BLOCKS],
           vectors[SL_TRAIL_BLOCKS * SL_TRAIL_BLOCKS];
    sl_moments(branch->offset, branch->low, branch->count, branch->d, mean, factor);
    sl_cholesky(factor, branch->d, SL_COLLINEAR_SHARE);
    for (int64_t i = 0; i < branch->count; i++) {
        sizes[block_of(branch, i)] += branch->low[i];
        for (int64_t c = 0; c < d; c++)
            sums[block_of(branch, i) * d + c] += branch->low[i] * (branch->offset[i * d + c] - mean[c]);
    }
    for (int64_t a = 0; a < SL_TRAIL_BLOCKS; a++) {
        sl_solve_lower(factor, branch->d, sums + a * d);
        for (int64_t b = 0; b <= a; b++)
            products[a * SL_TRAIL_BLOCKS + b] = products[b * SL_TRAIL_BLOCKS + a] =
                sl_dot(sums + a * d, sums + b * d, d) / (rows * sqrt(fmax(1, sizes[a] * sizes[b])));
    }
    sl_eigen(products, SL_TRAIL_BLOCKS, values, vectors);
    const double noise = pow(sqrt(SL_TRAIL_BLOCKS) + sqrt((double)d), 2), chance = noise / (noise + rows);
    return (values[SL_TRAIL_BLOCKS - 1] - chance) / (1 - chance);
}

bool sl_outline_branch(const SlCloud *cloud, const SublevelSamples *samples, const SlSubsample *subsample,
                       int32_t group, SlPosition lowest, SlPosition way_out, SlOutline *outline) {
    const SlWhitening *whitening = &cloud->whitening;
    const int64_t first = subsample->start[group], n = subsample->start[group + 1] - first;
    *outline = (SlOutline){0, true};
    if (n < SL_TRAIL_CORE_ROWS)
        return true;
    double *room = sl_alloc(n * (whitening->effective_dimension + 2) + whitening->dimension +
                                (1 + SL_TRAIL_BLOCKS + (int64_t)whitening->width) * whitening->width,
                            sizeof *room);
    const bool good = room;
    if (good) {
        const Branch branch = {.count = n,
                               .d = whitening->effective_dimension,
                               .rows = subsample->rows + first,
                               .work = room,
                               .low = room + n,
                               .offset = room + 2 * n,
                               .scratch = room + n * (whitening->effective_dimension + 2)};
        double *image = branch.scratch + whitening->dimension;
        for (int64_t i = 0; i < n; i++) {
            sl_whitening_dither(whitening, subsample->x + (first + i) * whitening->dimension,
                                branch.rows[i].row, branch.scratch);
            sl_whitening_map(whitening, branch.scratch, branch.scratch, image);
            sl_whitening_offset(whitening, sl_cloud_image(cloud, lowest), image,
                                branch.offset + i * branch.d);
        }
        mark_lower_half(&branch);
        outline->exit_distance = exit_distance(cloud, &branch, lowest, way_out);
        outline->is_trail =
            sl_rows_are_in_time(samples) && (drift(&branch, image + whitening->width) > SL_TRAIL_MOST_DRIFT ||
                                             count_visits(&branch) < SL_TRAIL_FEWEST_BLOCKS);
    }
    free(room);
    return good;
}
