#include "methods/density/stays.h"

#include <math.h>

#include "base/sort.h"
#include "base/thresholds.h"

/* From the row before time t; NaN if the two are not both of the group and of one chain. */
static double step_at(const SlSplitSample *sample, const bool *member, bool inside, const double *value,
                      int64_t t) {
    if (!sl_follows_in_time(sample, t))
        return NAN;
    const int64_t i = sample->by_time[t], before = sample->by_time[t - 1];
    return member[i] == inside && member[before] == inside ? fabs(value[i] - value[before]) : NAN;
}

double sl_typical_step(const SlSplitSample *sample, const bool *member, bool inside, const double *value,
                       double *scratch) {
    int64_t steps = 0;
    for (int64_t t = 1; t < sample->count; t++) {
        scratch[steps] = step_at(sample, member, inside, value, t);
        steps += !isnan(scratch[steps]);
    }
    return steps > 0 ? sl_quantile(scratch, steps, 0.5) : 0;
}

void sl_centre_within_stays(const SlSplitSample *sample, const bool *member, const double *value,
                            double *centred) {
    const double jump = SL_STAY_JUMP_STEPS * sl_typical_step(sample, member, true, value, centred);
    for (int64_t first = 0, end = 0; first < sample->count; first = end) {
        double sum = 0;
        do
            sum += value[sample->by_time[end++]];
        while (end < sample->count && step_at(sample, member, true, value, end) <= jump);
        for (int64_t t = first; t < end; t++)
            centred[sample->by_time[t]] = value[sample->by_time[t]] - sum / (double)(end - first);
    }
}
