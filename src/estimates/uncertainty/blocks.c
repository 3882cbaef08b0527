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
    for (int64_t i = 0; i < samples->count; i++)
        series.length[series_of(&series, samples, i)]++;
    sl_count_before(context, series.length, series.passed, count);

    const int64_t runs = number_runs(&series);
    blocks->runs = (int)sl_min(runs, most / FEWEST_STRETCHES);
    blocks->stretches = (int)sl_max(sl_min(most / blocks->runs, samples->total / (runs * series.levels)), 1);
    for (int64_t i = 0; i < samples->count; i++) {
        const int64_t s = series_of(&series, samples, i);
        /* Nested samples stand in the order of their energies, so their stretches are dealt at random. */
        const int64_t stretch = samples->nested
                                    ? (int64_t)(sl_hashed_uniform(0, samples->first + i) * blocks->stretches)
                                    : series.passed[s]++ * blocks->stretches / series.length[s];
        blocks->of_row[i] = (int32_t)(series.run[s] % blocks->runs * blocks->stretches + stretch);
    }
done:
    free(series.length);
    return status;
}
