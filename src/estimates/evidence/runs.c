#include "estimates/evidence/runs.h"

#include <math.h>

#include "base/collective.h"
#include "base/exact_sum.h"
#include "base/thresholds.h"
#include "estimates/evidence/crossings.h"

typedef struct {
    int64_t runs, modes;
    SlExactSum *sums; /* for each run: its weight in each mode, in all, and its sum of squared weights */
    int64_t *traffic; /* as in crossings.h; NULL if the rows are not in time */
} Table;

static double sum_at(const Table *table, int64_t run, int64_t column) {
    return sl_exact_value(&table->sums[run * (table->modes + 2) + column]);
}

/* Of a ladder only the level nearest T = 1 is compared, as the others weigh the modes otherwise. */
static int32_t target_level(const SlLadder *ladder) {
    int32_t best = 0;
    for (int32_t j = 1; j < ladder->count; j++)
        best = fabs(log(ladder->temperature[j])) < fabs(log(ladder->temperature[best])) ? j : best;
    return best;
}

static double log_weight(const SublevelSamples *samples, int64_t i) {
    return samples->log_weight ? samples->log_weight[i] : 0;
}

static void add_weights(Sublevel *context, const SublevelSamples *samples, const int32_t *mode,
                        const Table *table) {
    double top = -INFINITY;
    for (int64_t i = 0; i < samples->count; i++)
        top = fmax(top, log_weight(samples, i));
    sl_reduce(context, &top, 1, MPI_DOUBLE, MPI_MAX);
    for (int64_t i = 0; i < samples->count; i++) {
        if (mode[i] < 0)
            continue;
        SlExactSum *sums = table->sums + samples->chain[i] * (table->modes + 2);
        const double weight = exp(log_weight(samples, i) - top);
        sl_exact_add(&sums[mode[i]], weight);
        sl_exact_add(&sums[table->modes], weight);
        sl_exact_add(&sums[table->modes + 1], weight * weight);
    }
    sl_exact_reduce(context, table->sums, table->runs * (table->modes + 2));
}

/* The first run that lacks the mode beyond chance, or -1. `share` gets its mass in the runs that have it. */
static int64_t find_lacking_run(const Table *table, int64_t m, double *share) {
    double most = 0, inside = 0, all = 0, entries = 0;
    for (int64_t run = 0; run < table->runs; run++)
        most = fmax(most, sum_at(table, run, m) / sum_at(table, run, table->modes));
    const double next_to_none = SL_RUNS_LACKING_SHARE * most;
    for (int64_t run = 0; run < table->runs; run++) {
        const bool has = sum_at(table, run, m) > next_to_none * sum_at(table, run, table->modes);
        inside += has ? sum_at(table, run, m) : 0;
        all += has ? sum_at(table, run, table->modes) : 0;
    }
    for (int64_t from = 0; table->traffic && from < table->modes; from++)
        entries += from == m ? 0 : (double)table->traffic[from * table->modes + m];
    *share = inside / all;
    for (int64_t run = 0; *share >= SL_RUNS_HEAVY_MASS && run < table->runs; run++) {
        const double weight = sum_at(table, run, table->modes);
        const double expected = table->traffic
                                    ? entries * weight / all
                                    : *share * weight * weight / sum_at(table, run, table->modes + 1);
        if (sum_at(table, run, m) <= next_to_none * weight && expected >= SL_RUNS_EXPECTED_VISITS)
            return run;
    }
    return -1;
}

static void warn_of_first_lack(const Table *table, const int32_t *leaf, SublevelTree *tree) {
    for (int64_t m = 0; m < table->modes; m++) {
        double share;
        const int64_t run = find_lacking_run(table, m, &share);
        if (run < 0)
            continue;
        sl_warnings_add(
            &tree->warnings, "runs_disagree",
            "%s %d (counting from 0) lacks mode %d, which has a probability of %.2g in those that found it. "
            "Their pooled weights understate it, and all may have missed other modes. Leave that one out, or "
            "%s",
            tree->samples->nested ? "run" : "chain", (int)run, leaf[m], share,
            tree->samples->nested ? "use more live points" : "sample longer");
        return;
    }
}

SublevelStatus sl_compare_runs(Sublevel *context, const int32_t *mode, int32_t count, const int32_t *leaf,
                               SublevelTree *tree) {
    SublevelStatus status;
    const SublevelSamples *samples = tree->samples;
    if (!samples->chain || samples->chain_count < 2 || samples->chain_count > SL_RUNS_MOST || count < 2 ||
        !(samples->nested || samples->row_order == SL_ROWS_IN_TIME))
        return SUBLEVEL_OK;
    Table table = {.runs = samples->chain_count, .modes = sl_min(count, SL_RUNS_MOST_MODES)};
    int32_t *compared = sl_alloc(samples->count, sizeof *compared);
    table.sums = sl_alloc(table.runs * (table.modes + 2), sizeof *table.sums);
    SL_TRY(sl_agree_allocated(context, compared && table.sums));
    const int32_t level = target_level(&samples->ladder);
    for (int64_t i = 0; i < samples->count; i++)
        compared[i] = mode[i] < table.modes && (!samples->level || samples->level[i] == level) ? mode[i] : -1;
    add_weights(context, samples, compared, &table);
    if (!samples->nested)
        SL_TRY(sl_count_traffic(context, samples, compared, (int32_t)table.modes, &table.traffic));
    warn_of_first_lack(&table, leaf, tree);
done:
    free(compared);
    free(table.sums);
    free(table.traffic);
    return status;
}
