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
    SlKeyed *nearest; /* the distinct rows, by their distance from the lowest point */
    int64_t distinct;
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

static double exit_distance(const SlWhitening *whitening, const Branch *branch, SlLandmarks marks) {
    const int d = branch->d;
    const double rows = sl_dot(branch->low, branch->low, branch->count);
    double *toward = branch->scratch, mean, variance;
    sl_whitening_offset(whitening, marks.lowest, marks.way_out, toward);
    for (int64_t i = 0; i < branch->count; i++)
        for (int c = 0; c < d; c++)
            toward[c] -= branch->low[i] * branch->offset[i * d + c] / rows;
    for (int64_t i = 0; i < branch->count; i++)
        branch->work[i] = sl_dot(branch->offset + i * d, toward, d);
    sl_moments(branch->work, branch->low, branch->count, 1, &mean, &variance);
    return variance > 0 ? sl_dot(toward, toward, d) / sqrt(variance) : 0;
}

static bool order_by_distance(Branch *branch) {
    for (int64_t i = 0; i < branch->count; i++) {
        const double *offset = branch->offset + i * branch->d;
        branch->nearest[i] = (SlKeyed){sl_dot(offset, offset, branch->d), i};
    }
    if (!sl_sort_keyed(branch->nearest, branch->count))
        return false;
    for (int64_t i = 0; i < branch->count; i++)
        if (i == 0 || branch->nearest[i].key > branch->nearest[branch->distinct - 1].key)
            branch->nearest[branch->distinct++] = branch->nearest[i];
    return true;
}

/* In how many blocks of time the distinct rows nearest to the lowest point were drawn. */
static int count_visits(const Branch *branch) {
    bool visited[SL_TRAIL_BLOCKS] = {false};
    int visits = 0;
    for (int64_t rank = 0; rank < sl_min(SL_TRAIL_CORE_ROWS, branch->distinct); rank++) {
        const int block = block_of(branch, branch->nearest[rank].index);
        visits += !visited[block];
        visited[block] = true;
    }
    return visits;
}

/* Fits a plane to the energies nearest the lowest point. `factor` gets the Cholesky factor of those rows'
 * covariance, and `slope` the gradient in the coordinates that it whitens. Returns the residual standard
 * deviation, or INFINITY. */
static double fit_plane(const Branch *branch, double *factor, double *slope) {
    const int64_t d = branch->d, count = SL_SLOPE_FEWEST_ROWS + SL_SLOPE_ROWS_A_COORDINATE * d;
    double *mean = branch->scratch, energy = 0, variance = 0;
    if (branch->distinct < count)
        return INFINITY;
    for (int64_t i = 0; i < branch->count; i++)
        branch->work[i] = 0;
    for (const SlKeyed *near = branch->nearest; near < branch->nearest + count; near++) {
        branch->work[near->index] = 1;
        energy += branch->rows[near->index].energy / (double)count;
    }
    sl_moments(branch->offset, branch->work, branch->count, branch->d, mean, factor);
    if (sl_cholesky(factor, branch->d, SL_COLLINEAR_SHARE) < d)
        return INFINITY;
    for (int64_t c = 0; c < d; c++)
        slope[c] = 0;
    for (const SlKeyed *near = branch->nearest; near < branch->nearest + count; near++) {
        const double height = branch->rows[near->index].energy - energy;
        variance += height * height / (double)count;
        for (int64_t c = 0; c < d; c++)
            slope[c] += height * (branch->offset[near->index * d + c] - mean[c]) / (double)count;
    }
    sl_solve_lower(factor, branch->d, slope);
    return sqrt(fmax(0, variance - sl_dot(slope, slope, d)) * (double)count / (double)(count - d - 1));
}

/* At a minimum on the boundary of a convex support, the energy rises toward every other point. `room` holds d
 * + 1 offsets. */
static bool falls_toward_others(const SlWhitening *whitening, const Branch *branch, SlLandmarks marks,
                                double *room) {
    const int d = branch->d;
    double *slope = room, *factor = room + d, *toward = branch->scratch;
    const double residual = fit_plane(branch, factor, slope);
    if (isinf(residual))
        return false;
    const double least_fall =
        fmax(SL_SLOPE_RESIDUALS * residual, SL_SLOPE_LEAST_COSINE * sqrt(sl_dot(slope, slope, d)));
    for (int probe = -1; probe < SL_SLOPE_PROBES; probe++) {
        const double *other = probe < 0 ? marks.way_out : marks.probes + (int64_t)probe * whitening->width;
        sl_whitening_offset(whitening, marks.lowest, other, toward);
        sl_solve_lower(factor, d, toward);
        const double distance = sqrt(sl_dot(toward, toward, d));
        if (distance > sqrt(d) + SL_FIT_MOST_EXTRAPOLATION &&
            -sl_dot(slope, toward, d) > least_fall * distance)
            return true;
    }
    return false;
}

/* Against a boundary, convex or not, the density exp(-h) piles up: the heights have a gamma distribution,
 * whose third central moment is twice its variance. Those of a walker that jitters are symmetric. */
static bool piles_up(const Branch *branch) {
    double top = -INFINITY, total = 0, squares = 0, mean = 0, variance = 0, third = 0;
    for (int64_t i = 0; i < branch->count; i++)
        top = fmax(top, branch->rows[i].log_volume - branch->rows[i].energy);
    for (int64_t i = 0; i < branch->count; i++) {
        const double weight = branch->work[i] =
            exp(branch->rows[i].log_volume - branch->rows[i].energy - top);
        total += weight;
        squares += weight * weight;
        mean += weight * branch->rows[i].energy;
    }
    for (int64_t i = 0; i < branch->count; i++) {
        const double height = branch->rows[i].energy - mean / total;
        variance += branch->work[i] * height * height / total;
        third += branch->work[i] * height * height * height / total;
    }
    return total * total >= SL_PILE_FEWEST_EFFECTIVE * squares && variance >= SL_PILE_LEAST_VARIANCE &&
           variance <= 2 * branch->d && third >= variance;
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

bool sl_outline_branch(const SlWhitening *whitening, const SublevelSamples *samples,
                       const SlSubsample *subsample, int32_t group, SlLandmarks marks, SlOutline *outline) {

    const int64_t first = subsample->start[group], n = subsample->start[group + 1] - first;
    *outline = (SlOutline){.is_trail = true};
    if (n < SL_TRAIL_CORE_ROWS)
        return true;
    double *room = sl_alloc(n * (whitening->effective_dimension + 2) + whitening->dimension +
                                (1 + SL_TRAIL_BLOCKS + (int64_t)whitening->width) * whitening->width,
                            sizeof *room);
    SlKeyed *nearest = sl_alloc(n, sizeof *nearest);
    bool good = room && nearest;
    if (good) {
        Branch branch = {.count = n,
                         .nearest = nearest,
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
            sl_whitening_offset(whitening, marks.lowest, image, branch.offset + i * branch.d);
        }
        good = order_by_distance(&branch);
        mark_lower_half(&branch);
        outline->exit_distance = exit_distance(whitening, &branch, marks);
        outline->is_trail =
            sl_rows_are_in_time(samples) && (drift(&branch, image + whitening->width) > SL_TRAIL_MOST_DRIFT ||
                                             count_visits(&branch) < SL_TRAIL_FEWEST_BLOCKS);
        outline->on_slope = falls_toward_others(whitening, &branch, marks, image) && !piles_up(&branch);
    }
    free(room);
    free(nearest);
    return good;
}
