/* From the user's options to a run of a sampler. */
#ifndef SL_MODEL_SAMPLING_SAMPLE_H
#define SL_MODEL_SAMPLING_SAMPLE_H

#include "base/options.h"
#include "model/functions/model.h"

/* The options of `sample`; and all of them but -seed, which other steps share. */
extern const SlOptions sl_sample_options, sl_sampler_options;

/* Local: the value of -seed. */
SublevelStatus sl_read_seed(Sublevel *context, uint64_t *seed);

/* Collective: as sublevel_model_sample, but never on the paper's ladder, and within `budget` evaluations. The
 * samples are weighed. */
SublevelStatus sl_sample_within(Sublevel *context, SublevelModel *model, int64_t budget,
                                SublevelSamples **samples);

typedef struct {
    int64_t chains, rows, steps;
    bool ladder_is_guessed; /* a pilot run would choose it */
} SlRunSize;

/* Collective: the run that sl_sample_within would make or, with a budget of 0, sublevel_model_sample. */
SublevelStatus sl_sample_size(Sublevel *context, SublevelModel *model, int64_t budget, SlRunSize *size);

#endif
