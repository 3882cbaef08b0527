/* Checkpoints of a run, with one record for each chain. */
#ifndef SL_MODEL_SAMPLING_RESUME_H
#define SL_MODEL_SAMPLING_RESUME_H

#include "model/sampling/run.h"

/* Collective: as sl_run_finish, for a run that has just started, but it ends early if it is late. `adopted`
 * says that its ladder and sizes come from sl_peek_at_old_run. */
SublevelStatus sl_run_finish_resumably(Sublevel *context, SlRun *run, bool adopted);

/* The run in a checkpoint of format 1. That holds no plan, and today's pilot would choose another. Starts as
 * {0}.
 */
typedef struct {
    SlLadder ladder; /* no levels if there is no such checkpoint */
    int64_t copies;
    int round;
    int64_t recorded; /* draws, over one copy of the ladder */
} SlOldRun;

/* Collective. */
SublevelStatus sl_peek_at_old_run(Sublevel *context, int dimension, SlOldRun *old);
/* Local: lowers the plan's draws, if need be, to a number that would have recorded as many. */
void sl_fit_old_draws(const SlOldRun *old, SlPlan *plan);

#endif
