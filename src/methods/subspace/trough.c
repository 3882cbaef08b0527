#include "methods/subspace/trough.h"

#include "base/linear.h"
#include "base/memory.h"
#include "base/sort.h"
#include "base/thresholds.h"
#include "base/vectorised.h"
#include "methods/density/dip.h"

enum { MOST_BINS = 1024, FEWEST_BINS = 32, PROBES = 127, BLOCK = 512 };

/* The windows of one width, by their first bins. */
typedef struct {
    int span, last;
    int32_t count[MOST_BINS];
    int32_t below[MOST_BINS], above[MOST_BINS]; /* the highest count up to each, and from each on */
} Windows;

/* `before` has the count of the values below each edge of the bins. */
SL_VECTORISED static void count_windows(const int32_t *before, Windows *windows) {
    const int span = windows->span, last = windows->last;
    for (int at = 0; at <= last; at++)
        windows->count[at] = before[at + span] - before[at];
    int32_t below = 0, above = 0;
    for (int at = 0; at <= last; at++) {
        windows->below[at] = below = windows->count[at] > below ? windows->count[at] : below;
        windows->above[last - at] = above =
            windows->count[last - at] > above ? windows->count[last - at] : above;
    }
}

static inline int32_t lesser_peak(const Windows *windows, int at) {
    const int32_t below = windows->below[at - windows->span], above = windows->above[at + windows->span];
    return below < above ? below : above;
}

/* Marks the local minima whose evidence may exceed `least`, and counts them. A likelihood ratio is at most
 * Pearson's chi-squared, which needs no logarithm. */
SL_VECTORISED static int mark_promising(const Windows *windows, double least, int32_t *restrict promising) {
    const int32_t *count = windows->count;
    const int end = windows->last - windows->span + 1;
    int marked = 0;
    for (int at = windows->span; at < end; at++) {
        const double peak = lesser_peak(windows, at), excess = peak - SL_DIP_LEAST_RATIO * count[at];
        marked += promising[at] = (count[at] <= count[at - 1]) & (count[at] <= count[at + 1]) &
                                  (excess * fabs(excess) > least * SL_DIP_LEAST_RATIO * (peak + count[at]));
    }
    return marked;
}

typedef struct {
    double low, width;
} Bins;

static SlTrough trough_at(const Windows *windows, int at, Bins bins, double evidence) {
    const int span = windows->span;
    int lower = 0, upper = windows->last, end = at;
    while (windows->count[lower] < windows->below[at - span])
        lower++;
    while (windows->count[upper] < windows->above[at + span])
        upper--;
    while (end + span < windows->last && windows->count[end + 1] == windows->count[at])
        end++;
    const double start = bins.low + (at + end) / 2.0 * bins.width;
    return (SlTrough){evidence,
                      {bins.low + lower * bins.width, start, bins.low + upper * bins.width},
                      span * bins.width,
                      start + span * bins.width / 2};
}

static void scan_windows(const Windows *windows, Bins bins, SlTrough *best) {
    int32_t promising[MOST_BINS];
    double highest = best->evidence;
    int clearest = -1;
    int left = mark_promising(windows, highest, promising);
    for (int at = windows->span; left > 0; at++) {
        if (!promising[at])
            continue;
        const double evidence =
            sl_dip_evidence(lesser_peak(windows, at), windows->count[at], SL_DIP_LEAST_RATIO);
        clearest = evidence > highest ? at : clearest;
        highest = evidence > highest ? evidence : highest;
        left--;
    }
    if (clearest >= 0)
        *best = trough_at(windows, clearest, bins, highest);
}

/* Gives each value 1 more than its bin, or 0 if it is outside the range. */
SL_VECTORISED static void find_bins(const double *values, int64_t count, Bins bins, double high,
                                    int32_t *bin) {
    for (int64_t i = 0; i < count; i++) {
        const double at = (values[i] - bins.low) / bins.width;
        bin[i] = 1 + (int32_t)(((values[i] >= bins.low) & (values[i] <= high)) ? at : -1);
    }
}

/* Values outside the range are left out: piled into the last bin they would make a peak. */
static void scan_range(const double *values, int64_t count, double low, double high, SlTrough *best) {
    const int size = (int)sl_max(FEWEST_BINS, sl_min(MOST_BINS, count / 2));
    const Bins bins = {low, (high - low) / (size - 0.5)};
    int32_t before[MOST_BINS + 1] = {0}, bin[BLOCK];
    Windows windows;
    if (!isnormal(bins.width) || bins.width < 0)
        return;
    for (int64_t first = 0; first < count; first += BLOCK) {
        const int64_t length = sl_min(BLOCK, count - first);
        find_bins(values + first, length, bins, high, bin);
        for (int64_t i = 0; i < length; i++)
            before[bin[i]]++;
    }
    before[0] = 0;
    for (int b = 0; b < size; b++)
        before[b + 1] += before[b];
    for (windows.span = 2; 3 * windows.span <= size; windows.span += (windows.span + 1) / 2) {
        windows.last = size - windows.span;
        count_windows(before, &windows);
        scan_windows(&windows, bins, best);
    }
}

SlTrough sl_find_trough(const double *values, int64_t count, double least) {
    const int64_t probes = sl_min(count, PROBES);
    SlTrough best = {.evidence = least};
    double low = values[0], high = values[0], probed[PROBES];
    sl_widen_range(values, count, &low, &high);
    scan_range(values, count, low, high, &best);
    /* Heavy tails leave the bulk a few bins, so it gets a histogram of its own. */
    for (int64_t i = 0; i < probes; i++)
        probed[i] = values[sl_part_start(count, probes, i)];
    const double first = sl_quantile(probed, probes, 0.25), third = sl_quantile(probed, probes, 0.75);
    const double margin = SL_TROUGH_BULK_RANGES * (third - first);
    if (high - low > 4 * margin)
        scan_range(values, count, first - margin, third + margin, &best);
    return best.evidence > least ? best : (SlTrough){0};
}
