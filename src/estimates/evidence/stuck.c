#include "estimates/evidence/stuck.h"

#include <inttypes.h>
#include <math.h>

#include "base/collective.h"
#include "base/sort.h"
#include "base/thresholds.h"
#include "samples/subsample.h"

enum { MOST_NAMED = 8 };

/* For each leaf, an energy that next to no draws from its basin exceed. */
static SublevelStatus find_ceilings(Sublevel *context, const SublevelTree *tree, double *ceiling) {
    SublevelStatus status;
    const SublevelSamples *samples = tree->samples;
    const double temperature = samples->ladder.count > 0 ? samples->ladder.temperature[0] : 1;
    SlSubsample subsample = {0};
    double *energy = NULL;
    SL_TRY(sl_subsample_on_owners(context, samples, samples->leaf, tree->leaf_count, SL_STUCK_ROWS_A_MODE,
                                  false, &subsample));
    energy = sl_alloc(subsample.count, sizeof *energy);
    SL_TRY(sl_agree_allocated(context, energy));
    for (int32_t leaf = 0; leaf < tree->leaf_count; leaf++) {
        const int64_t first = subsample.start[leaf], count = subsample.start[leaf + 1] - first;
        for (int64_t i = 0; i < count; i++)
            energy[i] = subsample.rows[first + i].energy;
        const double median = count > 0 ? sl_quantile(energy, count, 0.5) : INFINITY;
        const double spread = count > 0 ? median - sl_quantile(energy, count, SL_STUCK_LOW_QUANTILE) : 0;
        ceiling[leaf] = median + SL_STUCK_SPREADS * spread + SL_STUCK_HEIGHT * temperature;
    }
    sl_reduce(context, ceiling, tree->leaf_count, MPI_DOUBLE, MPI_MIN); /* infinite but on the leaf's owner */
done:
    free(energy);
    sl_subsample_free(&subsample);
    return status;
}

/* `counts` has each chain's rows below its ceilings, and then above. Returns how many chains are stuck. */
static int name_stuck_chains(const int64_t *counts, int chains, SlText *names) {
    int stuck = 0;
    for (int64_t c = 0; chains > 1 && c < chains; c++)
        if (counts[2 * c] == 0 && counts[2 * c + 1] >= SL_STUCK_FEWEST_ROWS && ++stuck <= MOST_NAMED + 1)
            sl_text_add(names, stuck > MOST_NAMED ? ", ..." : stuck > 1 ? ", %d" : "%d", (int)c);
    return stuck;
}

static void warn(SublevelTree *tree, int64_t rows, int stuck, const SlText *names) {
    SlText chains = {0};
    if (stuck > 0)
        sl_text_add(&chains, ", among them all those of chain%s %s,", stuck > 1 ? "s" : "",
                    names->failed ? "" : names->data);
    sl_warnings_remove(&tree->warnings, "stuck_chains");
    sl_warnings_add(
        &tree->warnings, "stuck_chains",
        "%" PRId64
        " rows%s lie far above the nearest mode and show none of their own, as when a chain has not "
        "converged; they are left out of the masses and the evidence. Sample longer, or drop the start "
        "with -burn_in",
        rows, chains.length > 0 && !chains.failed ? chains.data : "");
    sl_text_free(&chains);
}

SublevelStatus sl_leave_out_stuck_rows(Sublevel *context, SublevelTree *tree) {
    SublevelStatus status;
    SublevelSamples *samples = tree->samples;
    const SlLadder *ladder = &samples->ladder;
    const bool warned = sl_warnings_have(&tree->warnings, "stuck_chains");
    const int chains = samples->chain ? samples->chain_count : 1;
    if ((chains < 2 && !warned) || samples->log_weight || ladder->count > 1 ||
        (ladder->count == 1 && (ladder->truncation[0] > -INFINITY || samples->tempered_energy)) ||
        tree->space != SL_EUCLIDEAN || tree->leaf_count > SL_EVIDENCE_MOST_MODES)
        return SUBLEVEL_OK;
    double ceiling[SL_EVIDENCE_MOST_MODES];
    int64_t *counts = sl_alloc(2 * (int64_t)chains, sizeof *counts), above = 0;
    SlText names = {0};
    SL_TRY(sl_agree_allocated(context, counts));
    SL_TRY(find_ceilings(context, tree, ceiling));
    for (int64_t i = 0; i < samples->count; i++) {
        const bool high = samples->energy[i] > ceiling[samples->leaf[i]];
        counts[2 * (int64_t)(samples->chain ? samples->chain[i] : 0) + high]++;
        above += high;
    }
    sl_reduce(context, counts, 2 * (int64_t)chains, MPI_INT64_T, MPI_SUM);
    above = sl_total(context, above);
    const int stuck = name_stuck_chains(counts, chains, &names);
    if (stuck == 0 && !(warned && above >= SL_STRAYS_FEWEST))
        goto done;
    for (int64_t i = 0; i < samples->count; i++)
        if (samples->energy[i] > ceiling[samples->leaf[i]])
            samples->log_volume[i] = -INFINITY;
    warn(tree, above, stuck, &names);
done:
    free(counts);
    sl_text_free(&names);
    return status;
}
