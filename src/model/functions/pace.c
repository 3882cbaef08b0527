#include "model/functions/pace.h"

#include <time.h>

double sl_wall_seconds(void) {
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return (double)now.tv_sec + 1e-9 * (double)now.tv_nsec;
}

void sl_pace_allow_until(SlPace *pace, double share) {
    pace->deadline = pace->time_limit > 0 ? pace->started + share * pace->time_limit : 0;
    pace->overdue = pace->out_of_time = false;
}

void sl_pace_phase(Sublevel *context, SlPace *pace, const char *name) {
    sl_phase(context, name);
    pace->before = pace->share = 0;
}

void sl_pace_next_part(SlPace *pace, double share) {
    pace->before += pace->share;
    pace->share = share * (1 - pace->before);
}

void sl_pace_report(Sublevel *context, const SlPace *pace, int64_t done, int64_t total) {
    const double steps = 1e6, share = pace->share > 0 ? pace->share : 1 - pace->before;
    if (total > 0)
        sl_progress(context, (int64_t)(steps * (pace->before + share * (double)done / (double)total)),
                    (int64_t)steps);
}
