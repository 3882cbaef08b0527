#include "estimates/uncertainty/blocks.h"

#include "base/collective.h"
#include "base/numerics.h"

enum { MOST_SERIES = 1 << 20, FEWEST_STRETCHES = 4 };

/* A series is the rows of one chain at one level. */
typedef struct {
    int64_t levels, chains;
    int64_t *length, *passed, *run; /* for each series */
} Series;

static int64_t series_of(const Series *series, const SublevelSamples *samples, int64_t row) {
    return (samples->level ? samples->level[row] : 0) * series->chains +
           (samples->chain ? samples->chain[row] % series->chains : 0);
}

/* The end of the rows from `first` on that share its level and chain. */
static int64_t end_of_spell(const SublevelSamples *samples, int64_t first) {
    const int32_t *level = samples->level, *chain = samples->chain;
    int64_t end = level || chain ? first + 1 : samples->count;
    while (end < samples->count && (!level || level[end] == level[first]) &&
           (!chain || chain[end] == chain[first]))
        end++;
    return end;
}

static void cut_spell(const Series *series, const SublevelSamples *samples, int64_t row, int64_t end,
                      SlBlocks *blocks) {
    const int64_t s = series_of(series, samples, row), stretches = blocks->stretches,
                  length = series->length[s];
    const int64_t first_block = series->run[s] % blocks->runs * stretches;
    /* Nested samples stand in the order of their energies, so their stretches are dealt at random. */
    for (; samples->nested && row < end; row++)
        blocks->of_row[row] = (int32_t)(first_block + (int64_t)(sl_hashed_uniform(0, samples->first + row) *
                                                                blocks->stretches));
    while (row < end) {
        const int64_t stretch = series->passed[s] * stretches / length;
        const int64_t left = ((stretch + 1) * length + stretches - 1) / stretches - series->passed[s];
        const int64_t stop = sl_min(end, row + left);
        series->passed[s] += stop - row;
        for (; row < stop; row++)
            blocks->of_row[row] = (int32_t)(first_block + stretch);
    }
}

/* Returns how many runs reach all the levels that have rows. */
static int64_t number_runs(const Series *series) {
    int64_t whole = series->chains;
    for (int64_t first = 0; first < series->levels * series->chains; first += series->chains) {
        int64_t count = 0;
        for (int64_t s = first; s < first + series->chains; s++)
            if (series->length[s] > 0)
                series->run[s] = count++;
        whole = count > 0 ? sl_min(whole, count) : whole;
    }
    return whole;
}

SublevelStatus sl_cut_blocks(Sublevel *context, const SublevelSamples *samples, int most, SlBlocks *blocks) {
    SublevelStatus status;
    Series series = {.levels = sl_max(samples->ladder.count, 1)};
    series.chains = sl_max(sl_min(samples->chain ? samples->chain_count : 1, MOST_SERIES / series.levels), 1);
    const int64_t count = series.levels * series.chains;
    series.length = sl_alloc(3 * count, sizeof(int64_t));
    blocks->of_row = sl_alloc(samples->count, sizeof *blocks->of_row);
    SL_TRY(sl_agree_allocated(context, series.length && blocks->of_row));
    series.passed = series.length + count;
    series.run = series.passed + count;
    for (int64_t row = 0, end; row < samples->count; row = end) {
        end = end_of_spell(samples, row);
        series.length[series_of(&series, samples, row)] += end - row;
    }
    sl_count_before(context, series.length, series.passed, count);

    const int64_t runs = number_runs(&series);
    blocks->runs = (int)sl_min(runs, most / FEWEST_STRETCHES);
    blocks->stretches = (int)sl_max(sl_min(most / blocks->runs, samples->total / (runs * series.levels)), 1);
    for (int64_t row = 0, end; row < samples->count; row = end) {
        end = end_of_spell(samples, row);
        cut_spell(&series, samples, row, end, blocks);
    }
done:
    free(series.length);
    return status;
}
