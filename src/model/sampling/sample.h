/* Sampling a model, from the choice of a ladder to the weighed samples. All collective. */
#ifndef SL_MODEL_SAMPLING_SAMPLE_H
#define SL_MODEL_SAMPLING_SAMPLE_H

#include "model/sampling/pilot.h"
#include "model/sampling/plan.h"

/* What one run leaves for the next. Starts as {0}. */
typedef struct {
    SlPilot pilot;         /* holds the ladder even if no pilot run chose it */
    double seconds_a_call; /* measured only under a time limit */
} SlSampling;

/* As sublevel_model_sample, but never on the paper's ladder, and within `budget` evaluations and the model's
 * time limit. The samples are weighed. */
SublevelStatus sl_sample_within(Sublevel *context, SublevelModel *model, int64_t budget, SlSampling *sampling,
                                SublevelSamples **samples);

/* A second run on the same ladder, with leaps between all the survey's minima. If the first did not settle it
 * is longer and, given `one_mode`, starts afresh: the minimum may lie far from the weight, as in a funnel.
 * Leaves `samples` NULL unless half of what is left of the budget and the time is enough for `least_rows`. */
SublevelStatus sl_sample_again(Sublevel *context, const SlSurvey *survey, bool unsettled, bool one_mode,
                               int64_t least_rows, SlSampling *sampling, SublevelSamples **samples);

typedef struct {
    int64_t chains, rows, steps; /* steps are evaluations */
    bool ladder_is_guessed;      /* a pilot run would choose it */
} SlRunSize;

/* The run that sl_sample_within would make or, with a budget of 0, sublevel_model_sample. */
SublevelStatus sl_sample_size(Sublevel *context, SublevelModel *model, int64_t budget, SlRunSize *size);

#endif
