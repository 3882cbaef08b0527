/* Checkpoints of a run, with one record for each chain. */
#ifndef SL_MODEL_SAMPLING_RESUME_H
#define SL_MODEL_SAMPLING_RESUME_H

#include "model/sampling/run.h"

/* Collective: as sl_run_finish, for a run that has just started. A checkpoint holds only one such run. */
SublevelStatus sl_run_finish_resumably(Sublevel *context, SlRun *run);

#endif
