#include "refine/graft.h"

#include <string.h>

#include "base/collective.h"
#include "base/exact_sum.h"
#include "base/numerics.h"
#include "pipeline/stages.h"
#include "sublevel/input.h"
#include "tree/induction.h"

double sl_distance_between(SlSurface surface, const double *a, const double *b) {
    double *first = sl_take_point(&surface), *second = sl_take_point(&surface);
    sl_point_from_x(surface, a, first);
    sl_point_from_x(surface, b, second);
    return sl_separation(surface, first, second);
}

static bool row_is_in(const SublevelSamples *samples, int64_t row, const SlRegion *region) {
    return sl_region_holds(region, samples->x + row * samples->dimension, samples->energy[row]);
}

/* The log of the sum, over the region's rows, of their weights at this temperature raised to `power`. */
static double log_moment(Sublevel *context, const SublevelSamples *samples, const SlRegion *region,
                         double temperature, double power) {
    double largest = -INFINITY;
    SlExactSum sum = {0};
    for (int summing = 0; summing < 2; summing++) {
        for (int64_t row = 0; row < samples->count; row++) {
            if (!row_is_in(samples, row, region) || isinf(samples->log_volume[row]))
                continue;
            const double height = samples->energy[row] - region->ceiling;
            const double term = power * (samples->log_volume[row] - height / temperature);
            if (summing)
                sl_exact_add(&sum, exp(term - largest));
            else
                largest = fmax(largest, term);
        }
        sl_reduce(context, &largest, 1, MPI_DOUBLE, MPI_MAX);
    }
    sl_exact_reduce(context, &sum, 1);
    return largest + log(sl_exact_value(&sum));
}

/* The paper matches the region's volume. Its weight at any temperature serves as well, so this takes the one
 * that the old rows measure best. */
static void hand_over_volume(Sublevel *context, SublevelSamples *old, const SlScion *scion) {
    SublevelSamples *local = scion->build.tree->samples;
    double best = -INFINITY, shift = -INFINITY;
    for (int j = 0; j <= local->ladder.count; j++) {
        const double temperature = j < local->ladder.count ? local->ladder.temperature[j] : INFINITY;
        const double log_weight = log_moment(context, old, &scion->region, temperature, 1);
        const double log_effective_size = 2 * log_weight - log_moment(context, old, &scion->region, temperature, 2);
        if (log_effective_size > best) {
            best = log_effective_size;
            shift = log_weight - log_moment(context, local, &scion->region, temperature, 1);
        }
    }
    for (int64_t row = 0; row < local->count; row++)
        local->log_volume[row] += shift;
    for (int64_t row = 0; row < old->count; row++)
        if (row_is_in(old, row, &scion->region))
            old->log_volume[row] = -INFINITY;
}

/* The stock is the old build. Each build's leaves have a run of `listed`: their positions in `minima`, or -1
 * if they are dropped. */
typedef struct {
    const SlBuild *stock;
    SlScion *scions;
    int count;
    SlNodeList minima, passes;
    int32_t *listed;
} Graft;

/* Part 0 is the stock, and the scions follow. */
static const SlBuild *part_build(const Graft *graft, int part) {
    return part == 0 ? graft->stock : &graft->scions[part - 1].build;
}

static int32_t *part_listed(const Graft *graft, int part) {
    int32_t *listed = graft->listed;
    for (int before = 0; before < part; before++)
        listed += part_build(graft, before)->tree->leaf_count;
    return listed;
}

/* The part whose leaves stand in for this node, or 0 if it stays. */
static int replacement(const Graft *graft, int part, int32_t node) {
    if (part > 0)
        return sl_hangs_from(part_build(graft, part)->tree, node, graft->scions[part - 1].root) ? 0 : part;
    for (int s = 0; s < graft->count; s++)
        if (sl_hangs_from(graft->stock->tree, node, graft->scions[s].branch))
            return s + 1;
    return 0;
}

/* The position in `minima` of a part's leaf or, if that is dropped, of the stand-in nearest to `x`. */
static int32_t listed_near(const Graft *graft, int part, int32_t leaf, const double *x) {
    int32_t nearest = part_listed(graft, part)[leaf];
    if (nearest >= 0)
        return nearest;
    part = replacement(graft, part, leaf);
    const SublevelTree *tree = part_build(graft, part)->tree;
    const int32_t *listed = part_listed(graft, part);
    double least = INFINITY;
    for (int32_t other = 0; other < tree->leaf_count; other++) {
        const double distance = sl_distance_between(graft->scions->region.surface, sl_node_x(tree, other), x);
        if (listed[other] >= 0 && (nearest < 0 || distance < least)) {
            least = distance;
            nearest = listed[other];
        }
    }
    return nearest;
}

static void list_minima(Graft *graft, int part) {
    const SublevelTree *tree = part_build(graft, part)->tree;
    int32_t *listed = part_listed(graft, part);
    for (int32_t leaf = 0; leaf < tree->leaf_count; leaf++) {
        listed[leaf] = replacement(graft, part, leaf) ? -1 : (int32_t)graft->minima.count;
        if (listed[leaf] >= 0)
            sl_node_list_add(&graft->minima, tree->nodes[leaf], sl_node_x(tree, leaf));
    }
}

static void add_pass(Graft *graft, int part, int32_t barrier, int32_t leaf_a, int32_t leaf_b) {
    const SublevelTree *tree = part_build(graft, part)->tree;
    SlNode node = tree->nodes[barrier];
    node.sides[0] = listed_near(graft, part, leaf_a, sl_node_x(tree, leaf_a));
    node.sides[1] = listed_near(graft, part, leaf_b, sl_node_x(tree, leaf_b));
    sl_node_list_add(&graft->passes, node, sl_node_x(tree, barrier));
}

/* A barrier's own sides come first, so that it keeps them; its children's lowest leaves join the rest. */
static void list_passes(Graft *graft, int part) {
    const SublevelTree *tree = part_build(graft, part)->tree;
    int32_t *lowest = sl_alloc(tree->node_count, sizeof *lowest);
    graft->passes.failed |= !lowest;
    if (lowest)
        sl_tree_lowest_leaves(tree, lowest);
    for (int32_t node = tree->leaf_count; lowest && node < tree->node_count; node++)
        if (!replacement(graft, part, node) && tree->nodes[node].sides[0] != SL_NO_NODE)
            add_pass(graft, part, node, tree->nodes[node].sides[0], tree->nodes[node].sides[1]);
    for (int32_t node = 0; lowest && node < tree->node_count; node++) {
        const int32_t parent = tree->nodes[node].parent;
        if (parent != SL_NO_NODE && !replacement(graft, part, parent))
            add_pass(graft, part, parent, lowest[node], lowest[parent]);
    }
    free(lowest);
}

/* What a row takes to the joined samples, before its coordinates. */
enum { ENERGY, LOG_VOLUME, REPEATS, CHAIN, MINIMUM, FIELDS };

static SublevelStatus pack_rows(Sublevel *context, const Graft *graft, int part, int first_chain, double *rows) {
    const SlBuild *build = part_build(graft, part);
    const SublevelSamples *samples = build->tree->samples;
    const int d = samples->dimension;
    int32_t *leaf = sl_alloc(samples->count, sizeof *leaf);
    SublevelStatus status = sl_agree_allocated(context, leaf && rows);
    if (status == SUBLEVEL_OK)
        status = sl_rings_fetch(context, &build->rings, build->leaf, sizeof *leaf, build->rings.point_of_row,
                                samples->count, leaf);
    for (int64_t i = 0; status == SUBLEVEL_OK && i < samples->count; i++, rows += FIELDS + d) {
        rows[ENERGY] = samples->energy[i];
        rows[LOG_VOLUME] = samples->log_volume[i];
        rows[REPEATS] = samples->repeats ? samples->repeats[i] : 1;
        rows[CHAIN] = first_chain + (samples->chain ? samples->chain[i] : 0);
        rows[MINIMUM] = listed_near(graft, part, leaf[i], samples->x + i * d);
        sl_copy(rows + FIELDS, samples->x + i * d, d, sizeof *rows);
    }
    free(leaf);
    return status;
}

static void unpack_row(const double *fields, SublevelSamples *joined, int64_t row) {
    joined->energy[row] = fields[ENERGY];
    joined->log_volume[row] = fields[LOG_VOLUME];
    joined->log_weight[row] = fields[LOG_VOLUME] - fields[ENERGY] - log(fields[REPEATS]);
    joined->leaf[row] = (int32_t)fields[MINIMUM];
    if (joined->repeats)
        joined->repeats[row] = fields[REPEATS];
    if (joined->chain)
        joined->chain[row] = (int32_t)fields[CHAIN];
    sl_copy(joined->x + row * joined->dimension, fields + FIELDS, joined->dimension, sizeof *fields);
}

/* Sends a part's rows to their places in the joined samples, from row `offset` on. */
static SublevelStatus append_rows(Sublevel *context, const Graft *graft, int part, int64_t offset,
                                  SublevelSamples *joined) {
    SublevelStatus status;
    const SublevelSamples *samples = part_build(graft, part)->tree->samples;
    const int64_t width = FIELDS + samples->dimension;
    SlRoute route = {0};
    double *rows = sl_alloc(samples->count * width, sizeof *rows), *arrived = NULL;
    int32_t *target = sl_alloc(samples->count, sizeof *target);
    for (int64_t i = 0, rank = 0; target && i < samples->count; i++) {
        while (offset + samples->first + i >= sl_part_start(joined->total, context->size, rank + 1))
            rank++;
        target[i] = (int32_t)rank;
    }
    SL_TRY(sl_route_create(context, target, samples->count, &route));
    SL_TRY(pack_rows(context, graft, part, joined->chain_count, rows));
    SL_TRY(sl_route_send(context, &route, rows, (size_t)width * sizeof *rows, &arrived));
    for (int64_t i = 0; i < route.arrived; i++)
        unpack_row(arrived + i * width, joined, sl_max(0, offset - joined->first) + i);
    joined->chain_count += joined->chain ? samples->chain_count : 0;
done:
    sl_route_free(&route);
    free(rows);
    free(arrived);
    return status;
}

/* The rows come from different ladders, so each carries its own weight. `leaf` is a position in `minima`. */
static SublevelStatus join_samples(Sublevel *context, const Graft *graft, SublevelSamples **joined) {
    SublevelStatus status;
    const SublevelTree *old = graft->stock->tree;
    const unsigned with = SL_WITH_LOG_WEIGHT | SL_WITH_LOG_VOLUME | SL_WITH_LEAF |
                          (old->samples->chain ? SL_WITH_CHAIN : 0) | (old->samples->repeats ? SL_WITH_REPEATS : 0);
    int64_t total = 0, offset = 0;
    for (int part = 0; part <= graft->count; part++)
        total += part_build(graft, part)->tree->samples->total;
    const int64_t count =
        sl_part_start(total, context->size, context->rank + 1) - sl_part_start(total, context->size, context->rank);
    SL_TRY(sl_samples_create(context, old->dimension, count, with, joined));
    SublevelSamples *samples = *joined;
    samples->chain_count = 0;
    samples->log_z = old->log_z;
    sl_copy(samples->period, old->period, old->dimension, sizeof *old->period);
    sl_strings_add_all(&samples->names, &old->names);
    sl_strings_add_all(&samples->notes, &old->notes);
    sl_strings_add_all(&samples->warnings, &old->warnings);
    for (int part = 0; part <= graft->count; part++) {
        SL_TRY(append_rows(context, graft, part, offset, samples));
        offset += part_build(graft, part)->tree->samples->total;
    }
done:
    return status;
}

/* Gives each point the leaf of its first row. */
static SublevelStatus label_points(Sublevel *context, const int32_t *leaf_of, SlBuild *build) {
    SublevelStatus status;
    const SublevelSamples *samples = build->tree->samples;
    int64_t *starts = sl_alloc(context->size + 1, sizeof *starts);
    SL_TRY(sl_agree_allocated(context, starts));
    starts[context->rank + 1] = samples->first + samples->count;
    sl_reduce(context, starts, context->size + 1, MPI_INT64_T, MPI_SUM);
    SL_TRY(sl_fetch(context, starts, samples->leaf, sizeof *build->leaf, build->rings.row, build->rings.count,
                    build->leaf));
    for (int64_t i = 0; i < build->rings.count; i++)
        build->leaf[i] = leaf_of[build->leaf[i]];
done:
    free(starts);
    return status;
}

SublevelStatus sl_graft(Sublevel *context, SlScion *scions, int count, SlBuild *build) {
    SublevelStatus status;
    const int d = build->tree->dimension;
    Graft graft = {build, scions, count, .minima.dimension = d, .passes.dimension = d};
    SlBuild grafted = {.keeps_all = true, .oracle = build->oracle};
    SublevelSamples *joined = NULL;
    int32_t *leaf_of = NULL;
    int64_t leaves = 0;
    for (int part = 0; part <= count; part++)
        leaves += part_build(&graft, part)->tree->leaf_count;
    graft.listed = sl_alloc(leaves, sizeof *graft.listed);
    SL_TRY(sl_agree_allocated(context, graft.listed));
    for (int part = 0; part <= count; part++)
        list_minima(&graft, part);
    for (int part = 0; part <= count; part++)
        list_passes(&graft, part);
    for (int s = 0; s < count; s++)
        hand_over_volume(context, build->tree->samples, &scions[s]);
    SL_TRY(join_samples(context, &graft, &joined));
    SL_TRY(sl_build_start(context, &joined, &grafted));
    SL_TRY(sl_tree_induct(context, &graft.minima, &graft.passes, grafted.tree, &leaf_of));
    SL_TRY(label_points(context, leaf_of, &grafted));
    memcpy(grafted.tree->method, build->tree->method, sizeof build->tree->method);
    sl_build_free(build);
    *build = grafted;
    grafted = (SlBuild){0};
done:
    sl_build_free(&grafted);
    sublevel_samples_destroy(joined);
    sl_node_list_free(&graft.minima);
    sl_node_list_free(&graft.passes);
    free(graft.listed);
    free(leaf_of);
    return status;
}
