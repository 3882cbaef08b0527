#include "base/options.h"
#include "sampling/run.h"
#include "sublevel/input.h"

typedef struct {
    int64_t seed, draws;
} Settings;
static const SlOption sample_options[] = {
    {{"-draws", "N", NULL, "draws kept at each level"}, SL_INTEGER, offsetof(Settings, draws), 100, 1e12},
    {{"-seed", "N", "1", "the seed of the random numbers"}, SL_INTEGER, offsetof(Settings, seed), 0, 9e15}};

const SublevelOptions *sublevel_sample_options(void) {
    static const SublevelOptions table = {sample_options, SL_LENGTH(sample_options), NULL};
    return &table;
}

SublevelStatus sublevel_model_sample(Sublevel *context, SublevelModel *model, SublevelSamples **samples) {
    SublevelStatus status;
    Settings settings;
    SlRun run = {0};
    *samples = NULL;
    if (!model || model->paper_ladder.count == 0)
        return SL_FAIL(context, SUBLEVEL_ERROR_USAGE, "name a model for which the paper gives a ladder");
    SL_TRY(sl_options_read(context, sublevel_sample_options(), &settings));
    const SlPlan plan = {.sampler = &sl_equi_energy,
                         .ladder = &model->paper_ladder,
                         .copies = 1,
                         .draws = settings.draws > 0 ? settings.draws : model->paper_draws,
                         .thin = 1,
                         .seed = (uint64_t)settings.seed};
    sl_phase(context, "sampling");
    SL_TRY(sl_run_start(context, model, &plan, &run));
    SL_TRY(sl_run_finish(context, &run));
    SL_TRY(sl_run_samples(context, &run, samples));
done:
    sl_run_free(&run);
    return status;
}

char *sublevel_samples_describe(const SublevelSamples *samples) {
    SlText text = {0};
    sl_text_add(&text, "%lld samples in %d dimensions\n", (long long)samples->total, samples->dimension);
    for (int64_t i = 0; i < samples->notes.count; i++)
        sl_text_add(&text, "%s\n", samples->notes.items[i]);
    for (int64_t i = 0; i < samples->warnings.count; i++)
        sl_text_add(&text, "warning: %s\n", samples->warnings.items[i]);
    if (text.failed)
        sl_text_free(&text);
    return text.data;
}
