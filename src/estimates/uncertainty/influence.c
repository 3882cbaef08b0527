#include "estimates/uncertainty/influence.h"

#include <math.h>

#include "base/exact_sum.h"
#include "base/linear.h"
#include "estimates/uncertainty/even_rows.h"
#include "estimates/uncertainty/lineage.h"
#include "estimates/uncertainty/tilts.h"
#include "tree/branches.h"

/* Large trees get fewer blocks and bins, to keep the table small. */
enum { FEWEST_BLOCKS = 16, BLOCKS_IN_ALL = 1 << 19, BINS_A_BLOCK = 2 };
enum { ROWS_AHEAD = 16 };

/* For each mass, and last for the whole: the part of it that lies in each block, and then in each bin. Each
 * mass has a unit of its own. Neighbouring samples share a block, so a block's parts stand together. */
typedef struct {
    int64_t masses, blocks, width;
    SlExactSum *parts;
    double *unit;
} Table;

static SlExactSum *part_of(const Table *table, int64_t row, int64_t column) {
    return &table->parts[column * (table->masses + 1) + row];
}

static double mass_at(const SublevelTree *tree, int64_t row) {
    return row < tree->node_count ? tree->nodes[row].mass : tree->nodes[row - tree->node_count].basin_mass;
}

static void add_rows(const SublevelTree *tree, const SlBranches *branches, const SlBlocks *blocks,
                     const SlTilts *tilts, bool evenly, const Table *table) {
    const SublevelSamples *samples = tree->samples;
    const double log_total = isnan(tree->log_z) ? 0 : tree->log_z;
    for (int64_t i = 0; i < samples->count; i++) {
        const int64_t later = sl_min(i + ROWS_AHEAD, samples->count - 1),
                      leaf = sl_max(samples->leaf[later], 0);
        __builtin_prefetch(&branches->ascents[leaf]);
        __builtin_prefetch(part_of(table, leaf, blocks->of_row[later]));
        __builtin_prefetch(part_of(table, tree->node_count + leaf, blocks->of_row[later]));
        const double weight = evenly ? 1 : exp(samples->log_volume[i] - samples->energy[i] - log_total);
        if (samples->leaf[i] == SL_NO_NODE || !(weight > 0))
            continue;
        const int64_t rows[] = {sl_branch_at(branches, samples->leaf[i], samples->energy[i]),
                                tree->node_count + samples->leaf[i], table->masses};
        for (int r = 0; r < SL_LENGTH(rows); r++) {
            SlExactSum part = {0};
            if (evenly)
                sl_exact_add_count(&part, 1);
            else
                sl_exact_add(&part, weight < table->unit[rows[r]] ? weight / table->unit[rows[r]] : 1);
            part_of(table, rows[r], blocks->of_row[i])->units += part.units;
            if (tilts->bins > 0)
                part_of(table, rows[r], table->blocks + tilts->of_row[i])->units += part.units;
        }
    }
}

/* Scaled to sum to exactly 1 over the blocks: the masses come from the cells, not quite from the rows. */
static void read_parts(const Table *table, int64_t row, double *parts) {
    double total = 0;
    for (int64_t c = 0; c < table->width; c++)
        parts[c] = sl_exact_value(part_of(table, row, c));
    for (int64_t block = 0; block < table->blocks; block++)
        total += parts[block];
    for (int64_t c = 0; total > 0 && c < table->width; c++)
        parts[c] /= total;
}

/* A block's influence on a mass m is m (e_block + sum over bins of e_bin tilt_bin). The excess e is the share
 * of m that lies in a block or bin, less the share of all probability that does. */
static void fill_deviations(const SublevelTree *tree, const Table *table, const SlTilts *tilts,
                            SlDeviations *deviations) {
    double whole[SL_MOST_BLOCKS * (1 + BINS_A_BLOCK)] = {0}, excess[SL_LENGTH(whole)] = {0};
    read_parts(table, table->masses, whole);
    for (int64_t row = 0; row < table->masses; row++) {
        read_parts(table, row, excess);
        for (int64_t c = 0; c < table->width; c++)
            excess[c] -= whole[c];
        for (int64_t block = 0; block < table->blocks; block++) {
            const double tilted = tilts->bins > 0 ? sl_dot(excess + table->blocks,
                                                           tilts->tilt + block * tilts->bins, tilts->bins)
                                                  : 0;
            sl_deviations_row(deviations, row)[block] = mass_at(tree, row) * (excess[block] + tilted);
        }
    }
}

SublevelStatus sl_find_deviations(Sublevel *context, const SlRings *rings, const SublevelTree *tree,
                                  SlDeviations *deviations) {
    SublevelStatus status;
    SlBlocks blocks = {0};
    SlTilts tilts = {0};
    SlBranches branches = {0};
    Table table = {.masses = (int64_t)tree->node_count + tree->leaf_count};
    const int most = (int)sl_max(sl_min(BLOCKS_IN_ALL / table.masses, SL_MOST_BLOCKS), FEWEST_BLOCKS);
    SL_TRY(sl_cut_blocks(context, tree->samples, most, &blocks));
    SL_TRY(sl_follow_lineages(context, tree->samples, rings, &blocks));
    SL_TRY(sl_find_tilts(context, tree->samples, &blocks, most * BINS_A_BLOCK, &tilts));
    table.blocks = (int64_t)blocks.runs * blocks.stretches;
    table.width = table.blocks + tilts.bins;
    table.parts = sl_alloc((table.masses + 1) * table.width, sizeof *table.parts);
    table.unit = sl_alloc(table.masses + 1, sizeof *table.unit);
    *deviations = (SlDeviations){blocks.runs, (int)table.blocks, 0,
                                 sl_alloc(table.masses * table.blocks, sizeof(double))};
    SL_TRY(sl_agree_allocated(context, table.parts && table.unit && deviations->values &&
                                           sl_branches_create(tree, &branches)));
    for (int64_t row = 0; row <= table.masses; row++)
        table.unit[row] = row < table.masses ? mass_at(tree, row) : 1;
    add_rows(tree, &branches, &blocks, &tilts, sl_rows_weigh_evenly(context, tree->samples), &table);
    sl_exact_reduce(context, table.parts, (table.masses + 1) * table.width);
    fill_deviations(tree, &table, &tilts, deviations);
done:
    free(table.parts);
    free(table.unit);
    sl_branches_free(&branches);
    sl_tilts_free(&tilts);
    free(blocks.of_row);
    return status;
}
