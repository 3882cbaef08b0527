/* From the user's options to the sizes of a run. All local, but where said. */
#ifndef SL_MODEL_SAMPLING_PLAN_H
#define SL_MODEL_SAMPLING_PLAN_H

#include "base/options.h"
#include "model/sampling/run.h"

/* The options of `sample`; and all of them but -seed, which other steps share. */
extern const SlOptions sl_sample_options, sl_sampler_options;

typedef struct {
    int sampler, moves;
    SlReals temperatures, truncations;
    int64_t draws, thin, copies;
    uint64_t seed;
} SlSamplerSettings;

/* The value of -seed. */
SublevelStatus sl_read_seed(Sublevel *context, uint64_t *seed);
/* The model may be NULL, which is an error. */
SublevelStatus sl_read_sampler_settings(Sublevel *context, const SublevelModel *model,
                                        SlSamplerSettings *settings);

static inline bool sl_ladder_is_given(const SlSamplerSettings *settings) {
    return settings->temperatures.count > 0 || settings->truncations.count > 0;
}

/* Collective. */
SublevelStatus sl_given_ladder(Sublevel *context, const SlSamplerSettings *settings, SlLadder *ladder);
bool sl_moves_are_hamiltonian(const SlSamplerSettings *settings, const SublevelModel *model);

/* Fills in a plan that has its ladder and moves. A run that is `exploring` is sized by its landmarks. */
void sl_size_plan(const SlSamplerSettings *settings, const SublevelModel *model, bool exploring,
                  SlPlan *plan);

/* Both cut down whatever the user has not set, until the run fits. The first gives false if it never does. */
bool sl_fit_plan_to_budget(const SlSamplerSettings *settings, int dimension, int64_t allowed, SlPlan *plan);
void sl_fit_plan_to_time(const SlSamplerSettings *settings, int dimension, int ranks, double seconds_a_call,
                         double seconds, SlPlan *plan);

/* Collective, and a step of the journal: the wall time that a sampler takes for each call of the model. */
SublevelStatus sl_time_calls(Sublevel *context, SublevelModel *model, double *seconds_a_call);

#endif
