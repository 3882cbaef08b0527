/* How far the work on a model has got: within its phase, and against the clock. All local. */
#ifndef SL_MODEL_FUNCTIONS_PACE_H
#define SL_MODEL_FUNCTIONS_PACE_H

#include "base/context.h"

/* Starts as {0}, which has no time limit. Times are those of sl_wall_seconds. */
typedef struct {
    double started, time_limit;
    double deadline;  /* of the work in hand, or 0 */
    bool overdue;     /* this rank has seen the deadline pass */
    bool out_of_time; /* the ranks have agreed that one has */

    double before, share; /* of the phase: done before the part in hand, and taken by it */
} SlPace;

double sl_wall_seconds(void);

/* The work that follows must end once this share of the time limit is used. */
void sl_pace_allow_until(SlPace *pace, double share);

/* As sl_phase. The phase is one part, unless sl_pace_next_part divides it. */
void sl_pace_phase(Sublevel *context, SlPace *pace, const char *name);
/* The next part is expected to take this share of what is left of the phase. */
void sl_pace_next_part(SlPace *pace, double share);
/* As sl_progress, for the part in hand. */
void sl_pace_report(Sublevel *context, const SlPace *pace, int64_t done, int64_t total);

#endif
