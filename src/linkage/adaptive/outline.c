#include "linkage/adaptive/outline.h"

#include <math.h>

#include "base/linear.h"
#include "base/sort.h"

/* Independent draws would put the core in about 14 of the blocks. */
enum { CORE_ROWS = 32, BLOCKS = 16, FEWEST_VISITS = 7 };

/* The most of a branch's variance that may be drift in time; a random walk has about 0.9. */
static const double most_drift = 0.4;

typedef struct {
    int64_t count;
    int d;
    const SlSketchRow *rows;
    double *offset; /* from the lowest point */
    double *low, *work, *scratch;
} Branch;

static int block_of(const Branch *branch, int64_t i) {
    return (int)(branch->rows[i].time * BLOCKS);
}

/* Gives a weight of 1 to the rows of the lower half, and 0 to the others. */
static void mark_lower_half(const Branch *branch) {
    for (int64_t i = 0; i < branch->count; i++)
        branch->work[i] = branch->rows[i].energy;
    const double median = sl_quantile(branch->work, branch->count, 0.5);
    for (int64_t i = 0; i < branch->count; i++)
        branch->low[i] = branch->rows[i].energy <= median;
}

static double distance_to_shore(const SlCloud *cloud, const Branch *branch, int64_t lowest, int64_t way_out) {
    const int d = branch->d;
    const double rows = sl_dot(branch->low, branch->low, branch->count);
    double *toward = branch->scratch, mean, variance;
    sl_chart_offset(&cloud->chart, sl_cloud_image(cloud, lowest), sl_cloud_image(cloud, way_out), toward);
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
    bool visited[BLOCKS] = {false};
    int visits = 0;
    double passed = -1;
    for (int64_t i = 0; i < branch->count; i++)
        branch->work[i] = sl_dot(branch->offset + i * branch->d, branch->offset + i * branch->d, branch->d);
    for (int rank = 0; rank < CORE_ROWS; rank++) {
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
 * time, beyond what independent draws would give. `sums` is zeroed, with room for d + BLOCKS offsets. */
static double drift(const Branch *branch, double *sums) {
    const int64_t d = branch->d;
    const double rows = sl_dot(branch->low, branch->low, branch->count);
    double *mean = branch->scratch, *factor = sums + BLOCKS * d;
    double sizes[BLOCKS] = {0}, products[BLOCKS * BLOCKS], values[BLOCKS], vectors[BLOCKS * BLOCKS];
    sl_moments(branch->offset, branch->low, branch->count, branch->d, mean, factor);
    sl_cholesky(factor, branch->d, 1e-12);
    for (int64_t i = 0; i < branch->count; i++) {
        sizes[block_of(branch, i)] += branch->low[i];
        for (int64_t c = 0; c < d; c++)
            sums[block_of(branch, i) * d + c] += branch->low[i] * (branch->offset[i * d + c] - mean[c]);
    }
    for (int64_t a = 0; a < BLOCKS; a++) {
        sl_solve_lower(factor, branch->d, sums + a * d);
        for (int64_t b = 0; b <= a; b++)
            products[a * BLOCKS + b] = products[b * BLOCKS + a] =
                sl_dot(sums + a * d, sums + b * d, d) / (rows * sqrt(fmax(1, sizes[a] * sizes[b])));
    }
    sl_eigen(products, BLOCKS, values, vectors);
    const double noise = pow(sqrt(BLOCKS) + sqrt((double)d), 2), chance = noise / (noise + rows);
    return (values[BLOCKS - 1] - chance) / (1 - chance);
}

/* Rows that are sorted by energy have lost their time. */
static bool keeps_time(const Branch *branch) {
    bool rises = false, falls = false;
    for (int64_t i = 1; i < branch->count; i++) {
        rises = rises || branch->rows[i].energy > branch->rows[i - 1].energy;
        falls = falls || branch->rows[i].energy < branch->rows[i - 1].energy;
    }
    return rises && falls;
}

bool sl_outline_branch(const SlCloud *cloud, const SublevelSamples *samples, const SlSketch *sketch,
                       int32_t group, int64_t lowest, int64_t way_out, SlOutline *outline) {
    const SlChart *chart = &cloud->chart;
    const int64_t first = sketch->start[group], n = sketch->start[group + 1] - first;
    *outline = (SlOutline){0, true};
    if (n < CORE_ROWS)
        return true;
    double *room = sl_alloc(n * (chart->freedom + 2) + chart->dimension +
                                (1 + BLOCKS + (int64_t)chart->width) * chart->width,
                            sizeof *room);
    const bool good = room;
    if (good) {
        const Branch branch = {.count = n,
                               .d = chart->freedom,
                               .rows = sketch->rows + first,
                               .work = room,
                               .low = room + n,
                               .offset = room + 2 * n,
                               .scratch = room + n * (chart->freedom + 2)};
        double *image = branch.scratch + chart->dimension;
        for (int64_t i = 0; i < n; i++) {
            sl_chart_dither(chart, sketch->x + (first + i) * chart->dimension, branch.rows[i].row,
                            branch.scratch);
            sl_chart_map(chart, branch.scratch, branch.scratch, image);
            sl_chart_offset(chart, sl_cloud_image(cloud, lowest), image, branch.offset + i * branch.d);
        }
        mark_lower_half(&branch);
        outline->shore = distance_to_shore(cloud, &branch, lowest, way_out);
        outline->is_trail =
            !samples->nested && keeps_time(&branch) &&
            (drift(&branch, image + chart->width) > most_drift || count_visits(&branch) < FEWEST_VISITS);
    }
    free(room);
    return good;
}
