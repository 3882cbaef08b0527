/* What a finished run tells its user. */
#ifndef SL_MODEL_SAMPLING_REPORT_H
#define SL_MODEL_SAMPLING_REPORT_H

#include "model/sampling/run.h"

/* Collective. Weighs the run's samples, and adds to their notes and warnings how the levels moved, exchanged
 * and overlap: a row for each level with `in_full`, and otherwise one line. */
SublevelStatus sl_run_report(Sublevel *context, const SlRun *run, bool in_full, SublevelSamples *samples);

#endif
