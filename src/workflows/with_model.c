/* The builds that have the energy function at hand. */
#include "model/search/journal.h"
#include "workflows/build.h"
#include "workflows/refine/agreement.h"

static double ask_model(void *user, const double *x) {
    SublevelModel *model = user;
    sl_copy(model->wrapped, x, model->dimension, sizeof *x);
    sl_model_wrap(model, model->wrapped);
    return sl_model_energy(model, model->wrapped);
}

static SublevelStatus build_and_refine(Sublevel *context, SlRefinement *refinement, SublevelSamples **samples,
                                       SublevelTree **tree) {
    return sl_build_tree(context, (SlBuild){.oracle = {ask_model, refinement->model}}, refinement, samples,
                         tree);
}

static SublevelStatus finish(Sublevel *context, SlRefinement *refinement, SublevelStatus status,
                             SublevelTree **tree) {
    if (refinement->model)
        status = sl_journal_close(context, refinement->model, status);
    sl_refinement_free(refinement);
    if (status != SUBLEVEL_OK) {
        sublevel_tree_destroy(*tree);
        *tree = NULL;
    }
    return status;
}

SublevelStatus sublevel_tree_build_with_model(Sublevel *context, SublevelModel *model,
                                              SublevelSamples **samples, SublevelTree **tree) {
    SublevelStatus status;
    SlRefinement refinement = {.model = model};
    *tree = NULL;
    SL_TRY(sl_read_refine_settings(context, model, &refinement.settings));
    if (!model || !*samples)
        return sublevel_tree_build(context, samples, tree);
    sl_model_begin(model, refinement.settings.symmetric, refinement.settings.time_limit);
    SL_TRY(sl_match_model(context, model, *samples));
    status = build_and_refine(context, &refinement, samples, tree);
done:
    sublevel_samples_destroy(*samples);
    *samples = NULL;
    return finish(context, &refinement, status, tree);
}

SublevelStatus sublevel_model_explore(Sublevel *context, SublevelModel *model, SublevelTree **tree) {
    SublevelStatus status;
    SlSampling sampling = {0};
    SlSamplerSettings sampler;
    SlRefinement refinement = {.model = model, .sampling = &sampling};
    SublevelSamples *samples = NULL;
    *tree = NULL;
    SL_TRY(sl_read_refine_settings(context, model, &refinement.settings));
    SL_TRY(sl_read_sampler_settings(context, model, &sampler));
    sl_model_begin(model, refinement.settings.symmetric, refinement.settings.time_limit);
    SL_TRY(sl_journal_open(context, model, 0));
    SL_TRY(sl_sample_within(context, model, refinement.settings.budget / 2, &sampling, &samples));
    SL_TRY(build_and_refine(context, &refinement, &samples, tree));
    if (refinement.better_samples) {
        sublevel_tree_destroy(*tree);
        refinement.is_second = true;
        status = build_and_refine(context, &refinement, &refinement.better_samples, tree);
    }
done:
    sl_pilot_free(&sampling.pilot);
    return finish(context, &refinement, status, tree);
}
