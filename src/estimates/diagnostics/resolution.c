#include "estimates/diagnostics/resolution.h"

#include "base/autocorrelation.h"
#include "base/collective.h"
#include "base/exact_sum.h"
#include "base/numerics.h"
#include "base/sort.h"
#include "estimates/uncertainty/blocks.h"
#include "methods/subspace/subspace.h"
#include "samples/row_order.h"
#include "samples/subsample.h"

enum { PROBES = 5, BLOCKS = 64, WIDEST_VALUE = 1 << 12 };

/* Sums over the rows of one basin, for a few of its coordinates. */
typedef struct {
    SlExactSum weight[BLOCKS], value[PROBES][BLOCKS], squares[PROBES];
} Sums;

typedef struct {
    const SublevelTree *tree;
    int32_t leaf;
    int count;
    int64_t coordinate[PROBES];
    double widest[PROBES]; /* offset from the minimum, which keeps the sums in range */
} Probes;

static double offset_of(const Probes *probes, int64_t row, int probe) {
    const SublevelTree *tree = probes->tree;
    const int64_t c = probes->coordinate[probe];
    return sl_wrap(tree->samples->x[row * tree->dimension + c] - sl_node_x(tree, probes->leaf)[c],
                   tree->period[c]);
}

static void sum_blocks(Sublevel *context, Probes *probes, const int32_t *block, Sums *sums) {
    const SublevelSamples *samples = probes->tree->samples;
    const double log_total = isnan(probes->tree->log_z) ? 0 : probes->tree->log_z;
    for (int64_t i = 0; i < samples->count; i++)
        for (int p = 0; samples->leaf[i] == probes->leaf && p < probes->count; p++) {
            const double distance = fabs(offset_of(probes, i, p));
            probes->widest[p] = distance > probes->widest[p] ? distance : probes->widest[p];
        }
    sl_reduce(context, probes->widest, PROBES, MPI_DOUBLE, MPI_MAX);
    for (int64_t i = 0; i < samples->count; i++) {
        if (samples->leaf[i] != probes->leaf)
            continue;
        const double weight = fmin(1, exp(samples->log_volume[i] - samples->energy[i] - log_total));
        sl_exact_add(&sums->weight[block[i]], weight);
        for (int p = 0; p < probes->count; p++) {
            const double value =
                probes->widest[p] > 0 ? offset_of(probes, i, p) / probes->widest[p] * WIDEST_VALUE : 0;
            sl_exact_add(&sums->value[p][block[i]], weight * value);
            sl_exact_add(&sums->squares[p], weight * value * value);
        }
    }
    sl_exact_reduce(context, sums->weight, sizeof *sums / sizeof *sums->weight);
}

/* A coordinate's variance over that of its mean; INFINITY for a constant. */
static double independent_in(const Sums *sums, int probe, const SlBlocks *blocks) {
    const int count = blocks->runs * blocks->stretches;
    double total = 0, mean = 0, deviations[BLOCKS];
    for (int b = 0; b < count; b++)
        total += sl_exact_value(&sums->weight[b]);
    for (int b = 0; b < count; b++)
        mean += sl_exact_value(&sums->value[probe][b]) / total;
    for (int b = 0; b < count; b++)
        deviations[b] =
            (sl_exact_value(&sums->value[probe][b]) - mean * sl_exact_value(&sums->weight[b])) / total;
    const double ratio = (sl_exact_value(&sums->squares[probe]) / total - mean * mean) /
                         sl_sum_error(deviations, blocks->runs, blocks->stretches).variance;
    return ratio > 0 ? ratio / total : INFINITY;
}

/* Lowers `rows` to the independent draws that chains are worth, judged within the heaviest basin. */
static SublevelStatus allow_for_time(Sublevel *context, const SublevelTree *tree, double *rows) {
    SublevelStatus status;
    Probes probes = {.tree = tree, .count = (int)sl_min(PROBES, tree->dimension)};
    SlBlocks blocks = {0};
    Sums sums = {0};
    double independent[PROBES];
    for (int32_t leaf = 1; leaf < tree->leaf_count; leaf++)
        probes.leaf = tree->nodes[leaf].basin_mass > tree->nodes[probes.leaf].basin_mass ? leaf : probes.leaf;
    for (int p = 0; p < probes.count; p++)
        probes.coordinate[p] = sl_part_start(tree->dimension, probes.count, p);
    SL_TRY(sl_cut_blocks(context, tree->samples, BLOCKS, &blocks));
    sum_blocks(context, &probes, blocks.of_row, &sums);
    for (int p = 0; p < probes.count; p++)
        independent[p] = independent_in(&sums, p, &blocks);
    *rows = fmin(*rows, sl_quantile(independent, probes.count, 0.5));
done:
    free(blocks.of_row);
    return status;
}

static void warn_of_few(SublevelTree *tree, int d, double rows, bool could_use_more) {
    const double wanted =
        fmax(SL_VISIBLE_PURSUIT_ROWS_A_DIMENSION * d,
             fmax(SL_VISIBLE_OBLIQUE_ROWS, SL_VISIBLE_ROWS_A_DIMENSION * d) / SL_VISIBLE_WORRYING_MASS);
    if (could_use_more)
        sl_warnings_add(&tree->warnings, "few_samples",
                        "too few samples for %d dimensions: they are worth about %.0f independent ones, so a "
                        "heavy mode may have been "
                        "missed. Sample %.0f times as long, and start more chains from scattered points",
                        d, rows, ceil(wanted / rows));
    else
        sl_warnings_add(
            &tree->warnings, "many_dimensions",
            "%d dimensions are too many to search in every direction, so a heavy mode may have been missed "
            "unless it "
            "shows in one coordinate or has chains of its own. Start more chains from scattered points",
            d);
}

SublevelStatus sl_add_resolution(Sublevel *context, const SlBuild *build, bool evenly) {
    SublevelStatus status = SUBLEVEL_OK;
    SublevelTree *tree = build->tree;
    const int d = sl_effective_dimension(build);
    const double searched =
        (double)(tree->is_marginal ? sl_marginal_rows(tree->dimension) : sl_subspace_rows(tree->dimension));
    double rows = fmin(evenly ? (double)tree->samples->total : sl_effective_rows(context, tree->samples),
                       (double)tree->point_count);
    if (sl_rows_are_in_time(tree->samples))
        SL_TRY(allow_for_time(context, tree, &rows));
    sl_broadcast(context, 0, &rows, 1, sizeof rows);
    if (d < SL_METRIC_MANY_DIMENSIONS) {
        tree->smallest_visible_mass = tree->smallest_visible_in_a_coordinate =
            fmin(1, SL_VISIBLE_ROWS / (tree->is_marginal ? fmin(rows, searched) : rows));
        goto done;
    }
    const double used = fmin(rows, searched),
                 needed = fmax(SL_VISIBLE_OBLIQUE_ROWS, SL_VISIBLE_ROWS_A_DIMENSION * d);
    tree->smallest_visible_in_a_coordinate = 2 * SL_VISIBLE_ROWS < used ? SL_VISIBLE_ROWS / used : 1;
    tree->smallest_visible_mass =
        used >= SL_VISIBLE_PURSUIT_ROWS_A_DIMENSION * d && 2 * needed < used ? needed / used : 1;
    if ((d >= SL_MANY_DIMENSIONS || tree->is_marginal) &&
        tree->smallest_visible_mass > SL_VISIBLE_WORRYING_MASS)
        warn_of_few(tree, d, rows, searched >= SL_VISIBLE_PURSUIT_ROWS_A_DIMENSION * d);
done:
    return status;
}
