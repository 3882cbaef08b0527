/* The order is judged on a few windows of consecutive rows, by sign tests, which assume no scale or shape. */
#include "samples/row_order.h"

#include <math.h>

#include "base/collective.h"

enum {
    WINDOWS = 4,
    WINDOW_ROWS = 2048,
    MOST_COORDINATES = 32,
    MOST_WALKERS = 1024, /* that may be interleaved with no label */
    FAR_LAG = 8,
    PROBES = 512, /* at lag 1; interleaving is so plain that an eighth of them show it */
    STANDARD_ERRORS = 5,
    SORTED_ONE_IN = 20 /* steps at most go the other way, as between sorted parts */
};

typedef struct {
    const double *values;
    int64_t count, stride;
} Series;

static double value_at(Series series, int64_t i) {
    return series.values[i * series.stride];
}

static bool is_significant(int64_t wins, int64_t losses) {
    return (double)(wins - losses) > STANDARD_ERRORS * sqrt((double)(wins + losses));
}

static bool is_sorted(Series series) {
    int64_t rises = 0, falls = 0;
    for (int64_t i = 1; i < series.count; i++) {
        rises += value_at(series, i) > value_at(series, i - 1);
        falls += value_at(series, i) < value_at(series, i - 1);
    }
    const int64_t most = sl_max(rises, falls), fewest = sl_min(rises, falls);
    return SORTED_ONE_IN * fewest < most && is_significant(most, fewest);
}

/* Rows that are independent, if only within each shell or generation, are no nearer at one lag than another.
 */
static bool is_nearer_at(Series series, int64_t lag, int64_t other_lag, int64_t probes) {
    int64_t wins = 0, losses = 0;
    for (int64_t i = 0; i + other_lag < series.count; i += sl_max(1, (series.count - other_lag) / probes)) {
        const double near = fabs(value_at(series, i + lag) - value_at(series, i)),
                     far = fabs(value_at(series, i + other_lag) - value_at(series, i));
        wins += near < far;
        losses += near > far;
    }
    return is_significant(wins, losses);
}

static bool shows_time(Series series) {
    bool shown = is_nearer_at(series, 1, FAR_LAG, PROBES);
    for (int64_t walkers = 2; !shown && walkers <= sl_min(MOST_WALKERS, series.count / 2); walkers++)
        shown = is_nearer_at(series, walkers, walkers + 1, PROBES / 8);
    return shown;
}

/* `table` has the windows one after another, and in each row the energy and then some coordinates. */
static SlRowOrder judge(const SublevelSamples *samples, const double *table, int64_t count, int width) {
    const int64_t windows = (count + WINDOW_ROWS - 1) / WINDOW_ROWS;
    bool in_time = samples->chain;
    for (int c = 0; c < (samples->chain ? 1 : width); c++) {
        int64_t sorted = 0;
        for (int64_t w = 0; w < windows; w++) {
            const int64_t first = sl_part_start(count, (int)windows, (int)w);
            const Series series = {table + first * width + c,
                                   sl_part_start(count, (int)windows, (int)w + 1) - first, width};
            sorted += is_sorted(series);
            in_time = in_time || shows_time(series);
        }
        if (2 * sorted > windows)
            return SL_ROWS_ARRANGED;
    }
    return in_time ? SL_ROWS_IN_TIME : samples->log_weight ? SL_ROWS_ARRANGED : SL_ROWS_UNTIMED;
}

static int64_t copy_windows(const SublevelSamples *samples, int width, double *table) {
    int64_t count = 0;
    for (int w = 0; w < WINDOWS; w++) {
        const int64_t start = sl_part_start(samples->total, WINDOWS, w),
                      end = sl_part_start(samples->total, WINDOWS, w + 1);
        const int64_t first = sl_max(start, (start + end - WINDOW_ROWS) / 2) - samples->first;
        for (int64_t i = sl_max(first, 0);
             i < sl_min(sl_min(first + WINDOW_ROWS, end - samples->first), samples->count); i++, count++) {
            table[count * width] = samples->energy[i];
            for (int64_t c = 1; c < width; c++)
                table[count * width + c] =
                    samples->x[i * samples->dimension + (c - 1) * samples->dimension / (width - 1)];
        }
    }
    return count;
}

SublevelStatus sl_find_row_order(Sublevel *context, SublevelSamples *samples) {
    SublevelStatus status;
    samples->row_order = SL_ROWS_ARRANGED;
    if (samples->nested)
        return SUBLEVEL_OK;
    const int width = 1 + (int)sl_min(samples->dimension, MOST_COORDINATES);
    double *own = sl_alloc(sl_min(samples->count, (int64_t)WINDOWS * WINDOW_ROWS) * width, sizeof *own);
    double *table = NULL;
    int64_t count;
    SL_TRY(sl_agree_allocated(context, own));
    SL_TRY(sl_gather(context, own, copy_windows(samples, width, own), (size_t)width * sizeof *own, &table,
                     &count));
    if (context->rank == 0)
        samples->row_order = judge(samples, table, count, width);
    sl_broadcast(context, 0, &samples->row_order, 1, sizeof samples->row_order);
done:
    free(own);
    free(table);
    return status;
}
