#include "methods/subspace/trough.h"

#include "base/memory.h"
#include "base/sort.h"
#include "base/thresholds.h"
#include "methods/density/dip.h"

enum { MOST_BINS = 1024, FEWEST_BINS = 32, PROBES = 127 };

/* `before` has the count of the values below each edge of the bins. Windows are `span` bins wide. */
static void scan_windows(const int32_t *before, int bins, int span, double low, double bin_width,
                         SlTrough *best) {
    const int last = bins - span;
    int count[MOST_BINS] = {0};            /* of each window */
    int upper[MOST_BINS] = {0}, lower = 0; /* the fullest windows above and below */
    for (int at = last; at >= 0; at--) {
        count[at] = before[at + span] - before[at];
        upper[at] = at == last || count[at] > count[upper[at + 1]] ? at : upper[at + 1];
    }
    for (int at = span; at + span <= last; at++) {
        lower = count[at - span] > count[lower] ? at - span : lower;
        if (count[at] > count[at - 1] || count[at] > count[at + 1])
            continue;
        const double evidence = sl_dip_evidence((double)sl_min(count[lower], count[upper[at + span]]),
                                                count[at], SL_DIP_LEAST_RATIO);
        if (evidence <= best->evidence)
            continue;
        int end = at;
        while (end + span < last && count[end + 1] == count[at])
            end++;
        const double start = low + (at + end) / 2.0 * bin_width;
        *best = (SlTrough){evidence,
                           {low + lower * bin_width, start, low + upper[at + span] * bin_width},
                           span * bin_width,
                           start + span * bin_width / 2};
    }
}

/* Values outside the range are left out: piled into the last bin they would make a peak. */
static void scan_range(const double *values, int64_t count, double low, double high, SlTrough *best) {
    const int bins = (int)sl_max(FEWEST_BINS, sl_min(MOST_BINS, count / 2));
    const double bin_width = (high - low) / (bins - 0.5);
    int32_t before[MOST_BINS + 1] = {0};
    if (!(bin_width > 0) || !isfinite(bin_width))
        return;
    for (int64_t i = 0; i < count; i++)
        if (values[i] >= low && values[i] <= high)
            before[1 + sl_min(bins - 1, (int64_t)((values[i] - low) / bin_width))]++;
    for (int b = 0; b < bins; b++)
        before[b + 1] += before[b];
    for (int span = 2; 3 * span <= bins; span += (span + 1) / 2)
        scan_windows(before, bins, span, low, bin_width, best);
}

SlTrough sl_find_trough(const double *values, int64_t count) {
    const int64_t probes = sl_min(count, PROBES);
    SlTrough best = {0};
    double low = values[0], high = values[0], probed[PROBES];
    for (int64_t i = 1; i < count; i++) {
        low = values[i] < low ? values[i] : low;
        high = values[i] > high ? values[i] : high;
    }
    scan_range(values, count, low, high, &best);
    /* Heavy tails leave the bulk a few bins, so it gets a histogram of its own. */
    for (int64_t i = 0; i < probes; i++)
        probed[i] = values[sl_part_start(count, probes, i)];
    const double first = sl_quantile(probed, probes, 0.25), third = sl_quantile(probed, probes, 0.75);
    const double margin = SL_TROUGH_BULK_RANGES * (third - first);
    if (high - low > 4 * margin)
        scan_range(values, count, first - margin, third + margin, &best);
    return best;
}
