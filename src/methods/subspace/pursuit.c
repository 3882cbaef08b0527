#include "methods/subspace/pursuit.h"

#include <string.h>

#include "base/arena.h"
#include "base/linear.h"
#include "base/numerics.h"
#include "base/thresholds.h"
#include "base/vectorised.h"

/* A contrast is a table over standardised values. */
enum { BINS = 96, START_SEED = 3000, POWER_STEPS = 16, ROWS_AT_ONCE = 512 };
static const double bin_width = 0.15;

typedef enum {
    HELLINGER, /* the distance from the normal density that stresses gaps */
    SQUARED,   /* the one that ignores tails */
    HOLLOW,    /* fewer values near the mean than a normal density has; heavy tails cannot mislead it */
    SKEWED,    /* finds a small group far out; starts from outlying rows */
    ENTROPY    /* the last steps of every start */
} Contrast;

static const Contrast contrasts[] = {HELLINGER, HOLLOW, SQUARED, SKEWED,
                                     HELLINGER, HOLLOW, SQUARED, HELLINGER};

typedef struct {
    double share[BINS]; /* of the rows */
    double slope[BINS]; /* of the contrast */
    double curvature;   /* its mean */
} Table;

int sl_pursuit_count(int64_t dimension) {
    return (int)sl_min(SL_MOST_PURSUITS,
                       SL_LENGTH(contrasts) * (1 + dimension / SL_PURSUIT_DIMENSIONS_A_SET));
}

static double value_of(int bin) {
    return (bin + 0.5 - BINS / 2.0) * bin_width;
}

/* Overwrites the values: in one loop the compiler would not vectorise it. */
SL_VECTORISED static void find_bins(double *restrict values, int64_t count, uint8_t *restrict bins) {
    for (int64_t i = 0; i < count; i++) {
        const double at = values[i] / bin_width + BINS / 2.0, above = at > 0 ? at : 0;
        values[i] = above < BINS - 1 ? above : BINS - 1;
    }
    for (int64_t i = 0; i < count; i++)
        bins[i] = (uint8_t)(int32_t)values[i];
}

static void smooth(const double *values, double bandwidth, double *smoothed) {
    enum { RADIUS = 8 };
    double kernel[2 * RADIUS + 1], padded[BINS + 2 * RADIUS], total = 0;
    for (int j = -RADIUS; j <= RADIUS; j++)
        total += kernel[j + RADIUS] = exp(-pow(j * bin_width / bandwidth, 2) / 2);
    for (int b = -RADIUS; b < BINS + RADIUS; b++)
        padded[b + RADIUS] = values[sl_max(0, sl_min(BINS - 1, b))];
    memset(smoothed, 0, BINS * sizeof *smoothed);
    for (int j = 0; j <= 2 * RADIUS; j++)
        for (int b = 0; b < BINS; b++)
            smoothed[b] += kernel[j] / total * padded[b + j];
}

static void differentiate(const double *values, double *slope) {
    for (int b = 0; b < BINS; b++)
        slope[b] = b == 0 || b == BINS - 1 ? 0 : (values[b + 1] - values[b - 1]) / (2 * bin_width);
}

/* A distance between densities changes, to first order, as the mean of its functional derivative does.
 * `floor` keeps an empty bin from counting for more than a few rows can show. */
static void tabulate(Contrast contrast, double floor, Table *table) {
    const double bandwidth = contrast == ENTROPY ? SL_PURSUIT_FINE_BANDWIDTH : SL_PURSUIT_BANDWIDTH;
    const double variance = 1 + bandwidth * bandwidth;
    double density[BINS], rough[BINS], values[BINS];
    smooth(table->share, bandwidth, density);
    for (int b = 0; b < BINS; b++) {
        const double s = value_of(b), found = density[b] + floor;
        const double normal = exp(-s * s / (2 * variance)) * bin_width / sqrt(2 * M_PI * variance) + floor;
        rough[b] = contrast == HELLINGER ? -sqrt(normal / found)
                   : contrast == SQUARED ? found - normal
                   : contrast == HOLLOW  ? -exp(-s * s / 2)
                   : contrast == SKEWED  ? s * s * s
                                         : log(found / normal);
    }
    smooth(rough, bandwidth, values);
    differentiate(values, table->slope);
    differentiate(table->slope, values);
    table->curvature = sl_dot(table->share, values, BINS);
}

/* Newton's step on the sphere, but never more than a set angle, and never downhill. */
static void step(double *direction, double *gradient, int64_t d, double curvature) {
    const double along = sl_dot(direction, gradient, d);
    for (int64_t c = 0; c < d; c++)
        gradient[c] -= along * direction[c];
    const double keep =
        fmax(along - curvature, sqrt(sl_dot(gradient, gradient, d)) / SL_PURSUIT_LONGEST_STEP);
    for (int64_t c = 0; keep > 0 && c < d; c++)
        direction[c] += gradient[c] / keep;
    sl_normalise(direction, d);
}

/* Starts point at rows; those for skewness at the farthest row of their share. */
static void choose_starts(SlMatrix rows, int count, int round, double *directions) {
    for (int s = 0; s < count; s++) {
        int64_t chosen = (int64_t)(sl_hashed_uniform(START_SEED + (uint64_t)round, s) * (double)rows.rows);
        double farthest = 0;
        for (int64_t i = s / SL_LENGTH(contrasts);
             contrasts[s % SL_LENGTH(contrasts)] == SKEWED && i < rows.rows;
             i += count / SL_LENGTH(contrasts)) {
            const double squared =
                sl_dot(rows.values + i * rows.stride, rows.values + i * rows.stride, rows.columns);
            chosen = squared > farthest ? i : chosen;
            farthest = fmax(farthest, squared);
        }
        sl_copy(directions + s * rows.columns, rows.values + chosen * rows.stride, rows.columns,
                sizeof(double));
        sl_normalise(directions + s * rows.columns, rows.columns);
    }
}

static SlMatrix block_of(SlMatrix rows, int64_t first) {
    return (SlMatrix){rows.values + first * rows.stride, sl_min(ROWS_AT_ONCE, rows.rows - first),
                      rows.columns, rows.stride, false};
}

/* Fills in each row's bin along each direction, and the tables' shares. `values` is scratch for a block. */
static void bin_rows(SlMatrix rows, SlMatrix directions, double *values, uint8_t *bins, Table *tables) {
    const int64_t m = directions.rows;
    const double share = 1 / (double)rows.rows;
    memset(tables, 0, (size_t)m * sizeof *tables);
    for (int64_t first = 0; first < rows.rows; first += ROWS_AT_ONCE) {
        const SlMatrix block = block_of(rows, first);
        uint8_t *own = bins + first * m;
        sl_multiply(1, block, sl_transposed(directions), values);
        find_bins(values, block.rows * m, own);
        for (int64_t i = 0; i < block.rows; i++)
            for (int64_t s = 0; s < m; s++)
                tables[s].share[own[i * m + s]] += share;
    }
}

/* `gradients` gets the mean of each row times the slope of each contrast there, and has room for twice that.
 */
static void find_gradients(SlMatrix rows, int64_t m, const uint8_t *bins, const Table *tables, double *values,
                           double *gradients) {
    double *part = gradients + m * rows.columns;
    memset(gradients, 0, (size_t)(m * rows.columns) * sizeof *gradients);
    for (int64_t first = 0; first < rows.rows; first += ROWS_AT_ONCE) {
        const SlMatrix block = block_of(rows, first);
        for (int64_t i = 0; i < block.rows; i++)
            for (int64_t s = 0; s < m; s++)
                values[i * m + s] = tables[s].slope[bins[(first + i) * m + s]];
        sl_multiply(1 / (double)rows.rows, sl_transposed(sl_matrix(values, block.rows, m)), block, part);
        for (int64_t j = 0; j < m * rows.columns; j++)
            gradients[j] += part[j];
    }
}

bool sl_pursue(SlMatrix rows, int round, double *directions) {
    const int64_t d = rows.columns, m = sl_pursuit_count(d);
    SlArena arena = {0};
    Table *tables = sl_arena_take(&arena, m, sizeof *tables);
    uint8_t *bins = sl_arena_take(&arena, rows.rows * m, sizeof *bins);
    double *values = sl_arena_doubles(&arena, ROWS_AT_ONCE * m),
           *gradients = sl_arena_doubles(&arena, 2 * m * d);
    choose_starts(rows, (int)m, round, directions);
    for (int turn = 0; !arena.failed && turn < SL_PURSUIT_STEPS + SL_PURSUIT_FINE_STEPS; turn++) {
        bin_rows(rows, sl_matrix(directions, m, d), values, bins, tables);
        for (int s = 0; s < m; s++)
            tabulate(turn < SL_PURSUIT_STEPS ? contrasts[s % SL_LENGTH(contrasts)] : ENTROPY,
                     SL_PURSUIT_FLOOR_ROWS / (double)rows.rows, &tables[s]);
        find_gradients(rows, m, bins, tables, values, gradients);
        for (int64_t s = 0; s < m; s++)
            step(directions + s * d, gradients + s * d, d, tables[s].curvature);
    }
    return sl_arena_release(&arena);
}

bool sl_leading_axes(SlMatrix rows, int count, double *directions) {
    const int64_t d = rows.columns;
    double *scores = sl_alloc(rows.rows * count, sizeof *scores);
    for (int64_t j = 0; j < count * d; j++)
        directions[j] = sl_hashed_uniform(START_SEED - 1, j) - 0.5;
    for (int turn = 0; scores && turn < POWER_STEPS; turn++) {
        sl_multiply(1, rows, sl_transposed(sl_matrix(directions, count, d)), scores);
        sl_multiply(1, sl_transposed(sl_matrix(scores, rows.rows, count)), rows, directions);
        for (double *axis = directions; axis < directions + count * d; axis += d) {
            for (const double *earlier = directions; earlier < axis; earlier += d) {
                const double overlap = sl_dot(axis, earlier, d);
                for (int64_t c = 0; c < d; c++)
                    axis[c] -= overlap * earlier[c];
            }
            sl_normalise(axis, d);
        }
    }
    const bool good = scores;
    free(scores);
    return good;
}
