/* The builds that have the energy function at hand. */
#include "model/sampling/sample.h"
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

SublevelStatus sublevel_tree_build_with_model(Sublevel *context, SublevelModel *model,
                                              SublevelSamples **samples, SublevelTree **tree) {
    SublevelStatus status;
    SlRefinement refinement = {.model = model};
    *tree = NULL;
    SL_TRY(sl_read_refine_settings(context, model, &refinement.settings));
    if (!model || !*samples)
        return sublevel_tree_build(context, samples, tree);
    model->evaluations = 0;
    model->fault = NULL;
    SL_TRY(sl_match_model(context, model, *samples));
    status = build_and_refine(context, &refinement, samples, tree);
done:
    sl_refinement_free(&refinement);
    sublevel_samples_destroy(*samples);
    *samples = NULL;
    return status;
}

SublevelStatus sublevel_model_explore(Sublevel *context, SublevelModel *model, SublevelTree **tree) {
    SublevelStatus status;
    SlRefinement refinement = {.model = model};
    SublevelSamples *samples = NULL;
    *tree = NULL;
    SL_TRY(sl_read_refine_settings(context, model, &refinement.settings));
    SL_TRY(sl_sample_within(context, model, refinement.settings.budget / 2, &samples));
    status = build_and_refine(context, &refinement, &samples, tree);
done:
    sl_refinement_free(&refinement);
    return status;
}
