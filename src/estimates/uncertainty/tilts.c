/* The multiple-histogram equations are sum over bins b of n_b s_bj = N_j, where s_bj is level j's share of
 * bin b. One block's terms leave a residual in them, and one Newton step turns that into a change in the
 * levels' log constants. The shares are the observed ones, so nothing here depends on the form of the
 * levels. */
#include "estimates/uncertainty/tilts.h"

#include "base/collective.h"
#include "base/exact_sum.h"
#include "base/linear.h"
#include "base/numerics.h"
#include "base/sort.h"

enum { PROBES_A_BIN = 32, LOT_SEED = 0x74696c74 };

typedef struct {
    int64_t levels, bins, blocks;
    SlExactSum *bin_level, *block_bin, *block_level; /* draws; one allocation */
    double *share;                                   /* bins by levels */
    double *hessian, *step;
} Balance;

static SublevelStatus bin_rows(Sublevel *context, const SublevelSamples *samples, SlTilts *tilts) {
    SublevelStatus status;
    const double *energy = samples->tempered_energy ? samples->tempered_energy : samples->energy;
    const double rate = (double)tilts->bins * PROBES_A_BIN / (double)samples->total;
    double *own = sl_alloc(samples->count, sizeof *own), *probes = NULL;
    int64_t count = 0;
    SL_TRY(sl_agree_allocated(context, own));
    for (int64_t i = 0; i < samples->count; i++)
        if (sl_hashed_uniform(LOT_SEED, samples->first + i) < rate)
            own[count++] = energy[i];
    SL_TRY(sl_gather_all(context, own, count, sizeof *own, &probes, &count));
    sl_sort_doubles(probes, count);
    tilts->bins = (int)sl_max(sl_min(tilts->bins, count / PROBES_A_BIN), 1);
    for (int bin = 1; bin < tilts->bins; bin++)
        probes[bin] = probes[count * bin / tilts->bins];
    for (int64_t i = 0; i < samples->count; i++)
        tilts->of_row[i] = (int32_t)sl_last_at_most(probes, tilts->bins, energy[i]);
done:
    free(own);
    free(probes);
    return status;
}

static void count_draws(Sublevel *context, const SublevelSamples *samples, const SlBlocks *blocks,
                        const SlTilts *tilts, Balance *balance) {
    double most = 0;
    for (int64_t i = 0; samples->repeats && i < samples->count; i++)
        most = fmax(most, samples->repeats[i]);
    sl_reduce(context, &most, 1, MPI_DOUBLE, MPI_MAX);
    balance->block_bin = balance->bin_level + balance->bins * balance->levels;
    balance->block_level = balance->block_bin + balance->blocks * balance->bins;
    for (int64_t i = 0; i < samples->count; i++) {
        const double draws = samples->repeats ? samples->repeats[i] / most : 1;
        sl_exact_add(&balance->bin_level[tilts->of_row[i] * balance->levels + samples->level[i]], draws);
        sl_exact_add(&balance->block_bin[blocks->of_row[i] * balance->bins + tilts->of_row[i]], draws);
        sl_exact_add(&balance->block_level[blocks->of_row[i] * balance->levels + samples->level[i]], draws);
    }
    sl_exact_reduce(context, balance->bin_level,
                    balance->block_level + balance->blocks * balance->levels - balance->bin_level);
}

static void factor_hessian(Balance *balance) {
    const int64_t levels = balance->levels;
    for (int64_t bin = 0; bin < balance->bins; bin++) {
        double *share = balance->share + bin * levels, draws = 0;
        for (int64_t j = 0; j < levels; j++)
            draws += share[j] = sl_exact_value(&balance->bin_level[bin * levels + j]);
        for (int64_t j = 0; draws > 0 && j < levels; j++)
            share[j] /= draws;
        for (int64_t j = 0; j < levels; j++)
            for (int64_t k = 0; share[j] > 0 && k < levels; k++)
                balance->hessian[j * levels + k] += draws * share[j] * ((j == k) - share[k]);
    }
    sl_cholesky(balance->hessian, (int)levels, 1e-9);
}

static void tilt_by_block(const Balance *balance, int64_t block, double *tilt) {
    const int64_t levels = balance->levels;
    for (int64_t j = 0; j < levels; j++)
        balance->step[j] = -sl_exact_value(&balance->block_level[block * levels + j]);
    for (int64_t bin = 0; bin < balance->bins; bin++) {
        const double draws = sl_exact_value(&balance->block_bin[block * balance->bins + bin]);
        for (int64_t j = 0; j < levels; j++)
            balance->step[j] += draws * balance->share[bin * levels + j];
    }
    sl_solve_lower(balance->hessian, (int)levels, balance->step);
    sl_solve_upper(balance->hessian, (int)levels, balance->step);
    for (int64_t bin = 0; bin < balance->bins; bin++)
        tilt[bin] = sl_dot(balance->share + bin * levels, balance->step, levels);
}

SublevelStatus sl_find_tilts(Sublevel *context, const SublevelSamples *samples, const SlBlocks *blocks,
                             int bins, SlTilts *tilts) {
    SublevelStatus status;
    if (samples->ladder.count < 2 || samples->ladder.log_z)
        return SUBLEVEL_OK;
    Balance balance = {.levels = samples->ladder.count, .blocks = (int64_t)blocks->runs * blocks->stretches};
    *tilts = (SlTilts){bins, sl_alloc(samples->count, sizeof(int32_t)),
                       sl_alloc(balance.blocks * bins, sizeof(double))};
    balance.bin_level =
        sl_alloc(bins * balance.levels + balance.blocks * (bins + balance.levels), sizeof(SlExactSum));
    balance.share = sl_alloc((bins + balance.levels + 1) * balance.levels, sizeof(double));
    SL_TRY(sl_agree_allocated(context, tilts->of_row && tilts->tilt && balance.bin_level && balance.share));
    balance.hessian = balance.share + bins * balance.levels;
    balance.step = balance.hessian + balance.levels * balance.levels;
    SL_TRY(bin_rows(context, samples, tilts));
    balance.bins = tilts->bins;
    count_draws(context, samples, blocks, tilts, &balance);
    factor_hessian(&balance);
    for (int64_t block = 0; block < balance.blocks; block++)
        tilt_by_block(&balance, block, tilts->tilt + block * balance.bins);
done:
    free(balance.bin_level);
    free(balance.share);
    return status;
}

void sl_tilts_free(SlTilts *tilts) {
    free(tilts->of_row);
    free(tilts->tilt);
}
