#include "estimates/consistency/picked.h"

#include "base/checkpoint/records.h"
#include "base/collective.h"
#include "base/numerics.h"
#include "base/route.h"
#include "base/sort.h"
#include "base/thresholds.h"
#include "samples/subsample.h"

/* Of a row, as a draw from its level. */
typedef struct {
    double energy, log_weight;
} Details;

static Details details_of(const SublevelSamples *samples, const SlSubsampleRow *row, double tempered,
                          double repeats) {
    if (!samples->level)
        return (Details){row->energy, row->log_volume - row->energy};
    const SlLadder *ladder = &samples->ladder;
    tempered = samples->tempered_energy ? tempered : row->energy;
    return (Details){row->energy - tempered +
                         fmax(tempered, ladder->truncation[row->level]) / ladder->temperature[row->level],
                     samples->repeats ? log(repeats) : 0};
}

static SublevelStatus fetch_details(Sublevel *context, const SublevelSamples *samples,
                                    const SlSubsample *subsample, Details *details) {
    SublevelStatus status;
    const int64_t count = subsample->count;
    int64_t *rows = sl_alloc(count, sizeof *rows), *starts = NULL;
    double *tempered = sl_alloc(count, sizeof *tempered), *repeats = sl_alloc(count, sizeof *repeats);
    SL_TRY(sl_agree_allocated(context, rows && tempered && repeats));
    SL_TRY(sl_starts_of_ranks(context, samples->count, &starts));
    for (int64_t i = 0; i < count; i++)
        rows[i] = subsample->rows[i].row;
    if (samples->level && samples->tempered_energy)
        SL_TRY(sl_fetch(context, starts, samples->tempered_energy, sizeof *tempered, rows, count, tempered));
    if (samples->level && samples->repeats)
        SL_TRY(sl_fetch(context, starts, samples->repeats, sizeof *repeats, rows, count, repeats));
    for (int64_t i = 0; i < count; i++)
        details[i] = details_of(samples, &subsample->rows[i], tempered[i], repeats[i]);
done:
    free(rows);
    free(starts);
    free(tempered);
    free(repeats);
    return status;
}

static void cut_circle(SlPicked *picked, int c, double period) {
    double sine = 0, cosine = 0;
    for (int64_t i = 0; i < picked->count; i++) {
        sine += picked->weight[i] * sin(2 * M_PI * picked->x[i * picked->d + c] / period);
        cosine += picked->weight[i] * cos(2 * M_PI * picked->x[i * picked->d + c] / period);
    }
    const double centre = atan2(sine, cosine) * period / (2 * M_PI);
    for (int64_t i = 0; i < picked->count; i++)
        picked->x[i * picked->d + c] = sl_wrap(picked->x[i * picked->d + c] - centre, period);
}

/* Sorting by a digest of the coordinates shuffles the rows, and brings a chain's repeats together. */
static bool merge_rows(const SublevelSamples *samples, const SlSubsample *subsample, const Details *details,
                       SlPicked *picked) {
    const int64_t n = subsample->count, d = picked->d;
    SlKeyed *order = sl_alloc(n, sizeof *order);
    double top = -INFINITY, total = 0;
    for (int64_t i = 0; order && i < n; i++) {
        order[i] = (SlKeyed){(double)(sl_digest(0, subsample->x + i * d, d, sizeof(double)) >> 11), i};
        top = fmax(top, details[i].log_weight);
    }
    const bool good = order && sl_sort_keyed(order, n);
    for (int64_t k = 0; good && k < n; k++) {
        const int64_t i = order[k].index;
        if (k == 0 || order[k].key != order[k - 1].key) {
            const int64_t at = picked->count++;
            sl_copy(picked->x + at * d, subsample->x + i * d, d, sizeof(double));
            picked->energy[at] = details[i].energy;
            picked->chain[at] = (int32_t)subsample->rows[i].chain;
            picked->batch[at] = (int32_t)(samples->row_order == SL_ROWS_ARRANGED
                                              ? (double)(at % SL_PICKED_BATCHES)
                                              : subsample->rows[i].time * SL_PICKED_BATCHES);
        }
        picked->weight[picked->count - 1] += exp(details[i].log_weight - top);
        total += exp(details[i].log_weight - top);
    }
    for (int64_t i = 0; i < picked->count; i++)
        picked->weight[i] /= total;
    free(order);
    return good;
}

static bool fill(const SublevelSamples *samples, const SlSubsample *subsample, const Details *details,
                 SlPicked *picked) {
    const int64_t n = subsample->count;
    picked->x = sl_alloc(n * picked->d, sizeof(double));
    picked->energy = sl_alloc(n, sizeof(double));
    picked->weight = sl_alloc(n, sizeof(double));
    picked->batch = sl_alloc(n, sizeof(int32_t));
    picked->chain = sl_alloc(n, sizeof(int32_t));
    if (!picked->x || !picked->energy || !picked->weight || !picked->batch || !picked->chain ||
        !merge_rows(samples, subsample, details, picked))
        return false;
    for (int c = 0; c < picked->d; c++)
        if (samples->period[c] > 0)
            cut_circle(picked, c, samples->period[c]);
    return true;
}

SublevelStatus sl_picked_create(Sublevel *context, const SublevelSamples *samples, int level, int64_t most,
                                SlPicked *picked) {
    SublevelStatus status;
    SlSubsample subsample = {0};
    Details *details = NULL;
    int32_t *group = samples->level ? sl_alloc(samples->count, sizeof *group) : NULL;
    *picked = (SlPicked){.d = samples->dimension, .chain_count = samples->chain ? samples->chain_count : 1};
    SL_TRY(sl_agree_allocated(context, group || !samples->level));
    for (int64_t i = 0; group && i < samples->count; i++)
        group[i] = samples->level[i] == level ? 0 : -1;
    most = sl_max(sl_min(most, SL_CHECK_MOST_VALUES / samples->dimension), 2 * (int64_t)SL_CHECK_FEWEST_ROWS);
    SL_TRY(sl_subsample_on_root(context, samples, group, 1, most, samples->log_weight, &subsample));
    details = sl_alloc(subsample.count, sizeof *details);
    SL_TRY(sl_agree_allocated(context, details));
    SL_TRY(fetch_details(context, samples, &subsample, details));
    status = sl_agree_allocated(context, context->rank != 0 || fill(samples, &subsample, details, picked));
done:
    free(group);
    free(details);
    sl_subsample_free(&subsample);
    return status;
}

void sl_picked_free(SlPicked *picked) {
    free(picked->x);
    free(picked->energy);
    free(picked->weight);
    free(picked->batch);
    free(picked->chain);
    *picked = (SlPicked){0};
}

int sl_picked_coarse_values(const SlPicked *picked, int column) {
    double seen[SL_CHECK_COARSE_VALUES];
    int count = 0;
    for (int64_t i = 0; i < picked->count; i++) {
        int k = 0;
        while (k < count && seen[k] != picked->x[i * picked->d + column])
            k++;
        if (k == SL_CHECK_COARSE_VALUES)
            return 0;
        seen[k] = picked->x[i * picked->d + column];
        count += k == count;
    }
    return count;
}
