#include "support/harness.h"

#include "base/memory.h"
#include "base/random.h"
#include "base/thresholds.h"
#include "methods/density/dip.h"
#include "methods/subspace/trough.h"

enum { COUNT = 200, BINS = COUNT / 2 };

static double count_within(const double *values, double low, double high) {
    double count = 0;
    for (int i = 0; i < COUNT; i++)
        count += values[i] >= low && values[i] < high;
    return count;
}

/* Of all windows that are no fuller than their neighbours, for values that span 0 to BINS - 0.5. */
static double highest_evidence(const double *values) {
    double highest = 0, count[BINS];
    for (int span = 2; 3 * span <= BINS; span += (span + 1) / 2) {
        for (int at = 0; at + span <= BINS; at++)
            count[at] = count_within(values, at, at + span);
        for (int at = span; at + 2 * span <= BINS; at++)
            for (int a = 0; count[at] <= fmin(count[at - 1], count[at + 1]) && a + span <= at; a++)
                for (int b = at + span; b + span <= BINS; b++)
                    highest = fmax(highest,
                                   sl_dip_evidence(fmin(count[a], count[b]), count[at], SL_DIP_LEAST_RATIO));
    }
    return highest;
}

static void the_trough_is_the_clearest_of_all_windows(void **state) {
    (void)state;
    SlRandom random = sl_random_stream(1, 0, 0);
    for (int gap = 0; gap < 30; gap += 2) {
        double values[COUNT] = {0, BINS - 0.5};
        for (int i = 2; i < COUNT; i++)
            values[i] = (50 - gap) * sl_random_uniform(&random) + i % 2 * (49 + gap);
        const double expected = highest_evidence(values);
        const SlTrough trough = sl_find_trough(values, COUNT, 0);
        assert_near(trough.evidence, expected, 1e-12);
        const double peak = fmin(count_within(values, trough.start[0], trough.start[0] + trough.width),
                                 count_within(values, trough.start[2], trough.start[2] + trough.width));
        const double floor = count_within(values, trough.start[1], trough.start[1] + trough.width);
        require(gap < 10 || (peak > 2 * floor && fabs(trough.threshold - 50) < gap));
        assert_near(sl_find_trough(values, COUNT, 0.99 * expected).evidence, expected, 1e-12);
        assert_near(sl_find_trough(values, COUNT, 1.01 * expected).evidence, 0, 0);
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {cmocka_unit_test(the_trough_is_the_clearest_of_all_windows)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
