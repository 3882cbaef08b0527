#include "estimates/evidence/crossings.h"

#include "base/collective.h"
#include "base/thresholds.h"

static int32_t chain_of(const SublevelSamples *samples, int64_t i) {
    return samples->chain ? samples->chain[i] : 0;
}

/* traffic[a * count + b] gets the steps from a to b; the diagonal thus counts rows. `last` and `before` have
 * an entry for each chain. */
static void count_steps(Sublevel *context, const SublevelSamples *samples, const int32_t *mode, int64_t count,
                        int chains, int64_t *last, int64_t *before, int64_t *traffic) {
    for (int64_t i = 0; i < samples->count; i++)
        if (mode[i] >= 0)
            last[chain_of(samples, i)] = (context->rank + 1) * count + mode[i];
    const int64_t step = sl_max(1, context->transfer_limit / (int64_t)sizeof *last);
    for (int64_t c = 0; c < chains; c += step)
        MPI_Exscan(last + c, before + c, (int)sl_min(chains - c, step), MPI_INT64_T, MPI_MAX, context->comm);
    for (int c = 0; c < chains; c++)
        last[c] = context->rank > 0 && before[c] > 0 ? before[c] % count : -1;
    for (int64_t i = 0; i < samples->count; i++) {
        int64_t *previous = &last[chain_of(samples, i)];
        if (mode[i] < 0)
            continue;
        traffic[(*previous < 0 ? mode[i] : *previous) * count + mode[i]]++;
        *previous = mode[i];
    }
    sl_reduce(context, traffic, count * count, MPI_INT64_T, MPI_SUM);
}

/* The rows of each chain in each mode. */
typedef struct {
    int64_t chains; /* 0 if there are too many to count */
    int64_t *rows;  /* modes by chains */
} Stays;

/* A chain that sticks in one mode still has a few rows over the border, and each such row counts as two
 * steps. So the chains must also have a fair part of their rows in both. */
static bool share_chains(Stays stays, int64_t a, int64_t b) {
    int64_t shared = 0, in_a = 0, in_b = 0;
    for (int64_t c = 0; c < stays.chains; c++) {
        shared += sl_min(stays.rows[a * stays.chains + c], stays.rows[b * stays.chains + c]);
        in_a += stays.rows[a * stays.chains + c];
        in_b += stays.rows[b * stays.chains + c];
    }
    return SL_MIXING_SHARED_ONE_IN * shared >= sl_min(in_a, in_b);
}

static void merge(int64_t *traffic, Stays stays, int64_t count, int64_t a, int64_t b, int32_t *mixing_class) {
    for (int64_t c = 0; c < stays.chains; c++)
        stays.rows[a * stays.chains + c] += stays.rows[b * stays.chains + c];
    for (int64_t m = 0; m < count; m++)
        traffic[a * count + m] += traffic[b * count + m];
    for (int64_t m = 0; m < count; m++) {
        traffic[m * count + a] += traffic[m * count + b];
        mixing_class[m] = mixing_class[m] == b ? (int32_t)a : mixing_class[m];
    }
}

static void merge_busy_pairs(int64_t *traffic, Stays stays, int64_t count, int64_t rows,
                             int32_t *mixing_class) {
    for (int32_t m = 0; m < count; m++)
        mixing_class[m] = m;
    for (bool merged = true; merged;) {
        merged = false;
        for (int64_t a = 0; a < count; a++) {
            for (int64_t b = a + 1; mixing_class[a] == a && b < count; b++) {
                const int64_t crossings = traffic[a * count + b] + traffic[b * count + a];
                const bool minor =
                    SL_MIXING_MINOR_ONE_IN * sl_min(traffic[a * count + a], traffic[b * count + b]) < rows;
                if (mixing_class[b] == b &&
                    crossings >= (minor ? SL_MIXING_MINOR_CROSSINGS : SL_MIXING_CROSSINGS) &&
                    share_chains(stays, a, b)) {
                    merge(traffic, stays, count, a, b, mixing_class);
                    merged = true;
                }
            }
        }
    }
}

SublevelStatus sl_count_traffic(Sublevel *context, const SublevelSamples *samples, const int32_t *mode,
                                int32_t count, int64_t **traffic) {
    const int chains = samples->chain ? samples->chain_count : 1;
    int64_t *last = sl_alloc(2 * (int64_t)chains, sizeof *last);
    *traffic = sl_alloc((int64_t)count * count, sizeof **traffic);
    const SublevelStatus status = sl_agree_allocated(context, last && *traffic);
    if (status == SUBLEVEL_OK)
        count_steps(context, samples, mode, count, chains, last, last + chains, *traffic);
    free(last);
    return status;
}

SublevelStatus sl_find_mixing_classes(Sublevel *context, const SublevelSamples *samples, const int32_t *mode,
                                      int32_t count, int32_t *mixing_class) {
    int64_t *traffic = NULL;
    SublevelStatus status;
    const int chains = samples->chain ? samples->chain_count : 1;
    Stays stays = {(int64_t)chains * count <= SL_MIXING_MOST_CELLS ? chains : 0, NULL};
    stays.rows = sl_alloc(stays.chains * count, sizeof *stays.rows);
    SL_TRY(sl_agree_allocated(context, stays.rows));
    SL_TRY(sl_count_traffic(context, samples, mode, count, &traffic));
    for (int64_t i = 0; stays.chains > 0 && i < samples->count; i++)
        if (mode[i] >= 0)
            stays.rows[mode[i] * stays.chains + chain_of(samples, i)]++;
    sl_reduce(context, stays.rows, stays.chains * count, MPI_INT64_T, MPI_SUM);
    merge_busy_pairs(traffic, stays, count, samples->total, mixing_class);
done:
    free(traffic);
    free(stays.rows);
    return status;
}
