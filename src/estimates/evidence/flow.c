#include "estimates/evidence/flow.h"

#include <math.h>

#include "base/dense.h"
#include "base/linear.h"
#include "base/random.h"
#include "estimates/evidence/independent_axes.h"

enum { BEND_STARTS = 8, POWER_STEPS = 8 };

typedef enum { BEND, FUNNEL_BY_ENERGY, FUNNEL_BY_RADIUS, BASIS, TRIALS } Trial;

typedef struct {
    int64_t count;
    int d;
    const double *energy;
    double *z;              /* through the layers so far */
    double *trial, *best;   /* through one more */
    double *scores, *other; /* count by BEND_STARTS */
    double *starts, *bends; /* BEND_STARTS by d */
    bool futile[TRIALS];    /* no funnel is tried again that gained nothing, and the dear basis only once */
} Rows;

/* The direction w that maximises the length of the mean of z (w'z)^2, by power iteration on the third
 * moments. Outlying rows are drawn in, or each would be such a direction. */
static void find_bend(const Rows *rows, int number, double *direction) {
    const int64_t n = rows->count, d = rows->d;
    const double farthest = (double)d + SL_FLOW_OUTLIER_ERRORS * sqrt(2 * (double)d);
    const SlMatrix z = sl_matrix(rows->trial, n, d),
                   other = sl_transposed(sl_matrix(rows->other, n, BEND_STARTS));
    SlRandom random = sl_random_stream(0, 1, (uint64_t)number);
    for (int64_t i = 0; i < n; i++) {
        const double scale = sqrt(fmin(1, farthest / sl_dot(rows->z + i * d, rows->z + i * d, d)));
        for (int64_t c = 0; c < d; c++)
            rows->trial[i * d + c] = scale * rows->z[i * d + c];
    }
    for (int64_t j = 0; j < BEND_STARTS * d; j++)
        rows->starts[j] = sl_random_normal(&random);
    for (int turn = 0;; turn++) {
        for (int64_t s = 0; s < BEND_STARTS; s++)
            sl_normalise(rows->starts + s * d, d);
        sl_multiply(1, z, sl_transposed(sl_matrix(rows->starts, BEND_STARTS, d)), rows->scores);
        for (int64_t j = 0; j < n * BEND_STARTS; j++)
            rows->other[j] = rows->scores[j] * rows->scores[j] - 1;
        sl_multiply(1, other, z, rows->bends);
        if (turn == POWER_STEPS)
            break;
        sl_multiply(1, z, sl_transposed(sl_matrix(rows->bends, BEND_STARTS, d)), rows->other);
        for (int64_t j = 0; j < n * BEND_STARTS; j++)
            rows->other[j] *= rows->scores[j];
        sl_multiply(1, other, z, rows->starts);
    }
    double longest = -1;
    for (int64_t s = 0; s < BEND_STARTS; s++) {
        const double length = sl_dot(rows->bends + s * d, rows->bends + s * d, d);
        if (length > longest)
            sl_copy(direction, rows->starts + s * d, d, sizeof *direction);
        longest = fmax(longest, length);
    }
}

/* A funnel opens in the direction in which the rows' distance from their mean grows; and the energy, which
 * holds the log of its width, grows that way too. */
static void find_funnel(const Rows *rows, bool by_energy, double *direction) {
    const int64_t n = rows->count, d = rows->d;
    for (int64_t i = 0; i < n; i++)
        rows->other[i] = by_energy ? rows->energy[i] - rows->energy[0]
                                   : log(1 + sl_dot(rows->z + i * d, rows->z + i * d, d));
    sl_multiply(1, sl_matrix(rows->other, 1, n), sl_matrix(rows->z, n, d), direction);
    sl_normalise(direction, d);
}

static void swap_rows(double **a, double **b) {
    double *first = *a;
    *a = *b;
    *b = first;
}

/* Leaves the rows in `trial`, and returns the gain. */
static double try_layer(const Rows *rows, Trial trial, int number, SlFlowLayer *layer) {
    if (trial == BEND)
        find_bend(rows, number, layer->directions);
    else if (trial != BASIS)
        find_funnel(rows, trial == FUNNEL_BY_ENERGY, layer->directions);
    else if ((int64_t)rows->d * rows->d > rows->count * SL_FLOW_BASIS_TERMS_A_ROW ||
             !sl_independent_axes(sl_matrix(rows->z, rows->count, rows->d), layer->directions))
        return -INFINITY;
    sl_copy(rows->trial, rows->z, rows->count * rows->d, sizeof(double));
    return sl_layer_fit(layer,
                        trial == BEND    ? SL_BEND
                        : trial == BASIS ? SL_MARGINS
                                         : SL_FUNNEL,
                        rows->trial, rows->count);
}

/* Adds the best of the layers tried; false if none gains anything. `spare` is a layer to work in. */
static bool add_layer(Rows *rows, SlFlowLayer *spare, SlFlow *flow) {
    SlFlowLayer *chosen = &flow->layers[flow->layer_count];
    double best = SL_FLOW_LEAST_GAIN;
    *chosen = sl_layer_create(rows->d, &flow->arena);
    for (Trial trial = 0; !flow->arena.failed && trial < TRIALS; trial++) {
        const double gain =
            rows->futile[trial] ? -INFINITY : try_layer(rows, trial, flow->layer_count, spare);
        rows->futile[trial] = trial == BASIS || (trial != BEND && !(gain > SL_FLOW_LEAST_GAIN));
        if (!(gain > best))
            continue;
        const SlFlowLayer beaten = *chosen;
        *chosen = *spare;
        *spare = beaten;
        best = gain;
        swap_rows(&rows->trial, &rows->best);
    }
    if (best == SL_FLOW_LEAST_GAIN)
        return false;
    swap_rows(&rows->z, &rows->best);
    flow->layer_count++;
    return true;
}

/* Draws from the density, to find what its cuts leave. `z` is scratch for a row. */
static void measure_share(SlFlow *flow, double *z) {
    SlRandom random = sl_random_stream(0, 2, 0);
    double kept = 0;
    for (int draw = 0; draw < SL_FLOW_CUT_DRAWS; draw++) {
        bool inside = true;
        for (int c = 0; c < flow->d; c++)
            z[c] = flow->deviation * sl_random_normal(&random);
        sl_unwhiten(flow->mean[1], flow->factor[1], flow->d, z);
        for (int l = flow->layer_count - 1; inside && l >= 0; l--)
            inside = sl_layer_backward(&flow->layers[l], z);
        sl_unwhiten(flow->mean[0], flow->factor[0], flow->d, z);
        for (int c = 0; inside && c < flow->d; c++)
            inside = z[c] >= flow->low[c] && z[c] <= flow->high[c];
        kept += inside;
    }
    flow->share = kept / SL_FLOW_CUT_DRAWS;
    flow->share_error = sqrt((1 - flow->share) / kept);
}

static void apply_layers(const SlFlow *flow, double *x, int64_t count, double *log_density) {
    sl_whiten_by(flow->mean[0], flow->factor[0], flow->d, x, count, log_density);
    for (int l = 0; l < flow->layer_count; l++)
        sl_layer_forward(&flow->layers[l], x, count, log_density);
}

/* A layer has about d parameters, so a part of the rows serves. False if those do not span the space. */
static bool choose_layers(const double *x, const double *energy, int64_t all, SlFlow *flow) {
    const int64_t d = flow->d,
                  count = sl_min(all, sl_max(SL_FLOW_LAYER_ROWS, SL_FLOW_LAYER_ROWS_A_DIMENSION * d));
    SlArena *arena = &flow->arena;
    SlFlowLayer spare = sl_layer_create(flow->d, arena);
    double *energies = sl_arena_doubles(arena, count);
    Rows rows = {.count = count,
                 .d = flow->d,
                 .energy = energies,
                 .z = sl_arena_doubles(arena, count * d),
                 .trial = sl_arena_doubles(arena, count * d),
                 .best = sl_arena_doubles(arena, count * d),
                 .scores = sl_arena_doubles(arena, count * BEND_STARTS),
                 .other = sl_arena_doubles(arena, count * BEND_STARTS),
                 .starts = sl_arena_doubles(arena, d * BEND_STARTS),
                 .bends = sl_arena_doubles(arena, d * BEND_STARTS)};
    if (arena->failed || count <= d)
        return false;
    for (int64_t i = 0; i < count; i++) {
        energies[i] = energy[sl_part_start(all, count, i)];
        sl_copy(rows.z + i * d, x + sl_part_start(all, count, i) * d, d, sizeof *x);
    }
    if (sl_whiten_rows(rows.z, count, count, flow->d, SL_COLLINEAR_SHARE, flow->mean[0], flow->factor[0]) < d)
        return false;
    while (flow->layer_count < SL_FLOW_MOST_LAYERS && add_layer(&rows, &spare, flow))
        continue;
    return true;
}

bool sl_flow_fit(double *x, const double *energy, int64_t count, int d, const double *low, const double *high,
                 SlFlow *flow) {
    *flow =
        (SlFlow){.d = d, .low = low, .high = high, .deviation = 1 / sqrt(1 + SL_FLOW_NARROWING / sqrt(d))};
    for (int end = 0; end < 2; end++) {
        flow->mean[end] = sl_arena_doubles(&flow->arena, d);
        flow->factor[end] = sl_arena_doubles(&flow->arena, (int64_t)d * d);
    }
    double *scratch = sl_arena_doubles(&flow->arena, count);
    if (!choose_layers(x, energy, count, flow))
        return false;
    apply_layers(flow, x, count, scratch);
    if (sl_whiten_rows(x, count, count, d, SL_COLLINEAR_SHARE, flow->mean[1], flow->factor[1]) < d)
        return false;
    measure_share(flow, scratch);
    return flow->share >= SL_FLOW_LEAST_SHARE;
}

void sl_flow_evaluate(const SlFlow *flow, double *x, int64_t count, double *log_density) {
    const double variance = flow->deviation * flow->deviation;
    for (int64_t i = 0; i < count; i++)
        log_density[i] = -flow->d / 2.0 * log(2 * M_PI * variance) - log(flow->share);
    apply_layers(flow, x, count, log_density);
    sl_whiten_by(flow->mean[1], flow->factor[1], flow->d, x, count, log_density);
    for (int64_t i = 0; i < count; i++)
        log_density[i] -= sl_dot(x + i * flow->d, x + i * flow->d, flow->d) / (2 * variance);
}

bool sl_flow_free(SlFlow *flow) {
    return sl_arena_release(&flow->arena);
}
