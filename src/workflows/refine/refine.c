#include "workflows/refine/refine.h"

#include "base/collective.h"
#include "workflows/refine/agreement.h"
#include "workflows/refine/exact.h"
#include "workflows/refine/local.h"

static const SlOption options[] = {
    {{"-refine", "exact|local|none", "exact",
      "with a model: find the true minima and saddles, only sample thin branches again, or neither"},
     SL_CHOICE,
     offsetof(SlRefineSettings, refine),
     0,
     0},
    {{"-branch", "NODE", NULL, "sample this branch again, not the thin ones; numbered as with -refine none"},
     SL_INTEGER,
     offsetof(SlRefineSettings, branch),
     0,
     INT32_MAX},
    {{"-budget", "N", "1e8", "the most evaluations of the model's energy or gradient"},
     SL_INTEGER,
     offsetof(SlRefineSettings, budget),
     2e4,
     1e15}};

const SlOptions sl_refine_options = {.options = options, .count = SL_LENGTH(options)};

SublevelStatus sl_read_refine_settings(Sublevel *context, const SublevelModel *model,
                                       SlRefineSettings *settings) {
    for (int i = 0; !model && i < SL_LENGTH(options); i++)
        if (sl_option_given(context, options[i].about.name))
            return SL_FAIL(context, SUBLEVEL_ERROR_USAGE, "%s needs the energy function; add -model",
                           options[i].about.name);
    const SublevelStatus status = sl_options_read(context, &sl_refine_options, settings);
    if (status == SUBLEVEL_OK && settings->refine == SL_REFINE_NONE && settings->branch >= 0)
        return SL_FAIL(context, SUBLEVEL_ERROR_USAGE,
                       "-branch does nothing with -refine none; drop one of them");
    return status;
}

SublevelStatus sl_read_budget(Sublevel *context, const SublevelModel *model, int64_t *budget, bool *refines) {
    SlRefineSettings settings = {0};
    const SublevelStatus status = sl_read_refine_settings(context, model, &settings);
    *budget = settings.budget;
    *refines = settings.refine != SL_REFINE_NONE;
    return status;
}

/* Measures the surface at the lowest sample. */
static SublevelStatus start_survey(Sublevel *context, SublevelModel *model, const SlRings *rings,
                                   int64_t budget, SlSurvey *survey) {
    SublevelStatus status;
    const int64_t lowest = 0;
    double *x = sl_alloc(model->dimension, sizeof *x);
    SL_TRY(sl_agree_allocated(context, x));
    SL_TRY(sl_rings_fetch(context, rings, rings->x, (size_t)model->dimension * sizeof *x, &lowest, 1, x));
    status = sl_survey_start(context, model, x, budget, survey);
done:
    free(x);
    return status;
}

/* Verified nodes answer the doubts about sampled ones. They do not show that no mode was missed. */
static void report(Sublevel *context, const SlSurvey *survey, SublevelTree *tree) {
    SlWarnings *warnings = &tree->warnings;
    int verified = 0;
    for (int32_t node = 0; node < tree->node_count; node++)
        verified += tree->nodes[node].basis == SL_VERIFIED;
    if (verified == tree->node_count && !survey->starved) {
        sl_warnings_remove(warnings, "sampled_barriers");
        sl_warnings_remove(warnings, "noisy_energy");
    }
    sl_strings_add(&tree->notes, "%d of %d nodes verified with %s, in %lld evaluations", verified,
                   tree->node_count, survey->surface.model->name.data,
                   (long long)sl_total(context, survey->surface.model->evaluations));
    if (survey->starved)
        sl_warnings_add(
            warnings, "budget_spent",
            "The budget of %lld evaluations ran out, so minima may be missing, and barriers too high "
            "or unknown. Raise -budget.",
            (long long)survey->budget);
}

SublevelStatus sl_refine_nodes(Sublevel *context, SlRefinement *refinement, SlBuild *build) {
    SublevelStatus status;
    const SlRefineSettings *settings = &refinement->settings;
    SlSurvey *survey = &refinement->survey;
    SL_TRY(sl_model_check(context, refinement->model));
    if (settings->refine == SL_REFINE_NONE || build->tree->space != SL_EUCLIDEAN)
        goto done;
    const bool exact = settings->refine == SL_REFINE_EXACT;
    SL_TRY(start_survey(context, refinement->model, &build->rings, settings->budget, survey));
    SL_TRY(sl_check_gradient(context, survey->surface, build->tree->samples));
    const SlLocalSampling local = {.surface = survey->surface,
                                   .branch = (int32_t)settings->branch,
                                   .for_topology = !exact,
                                   .allowance = sl_survey_left(context, survey) / (exact ? 4 : 1)};
    SL_TRY(sl_sample_branches(context, &local, build, &refinement->locals));
    if (exact) {
        SL_TRY(sl_make_exact(context, survey, build, &refinement->locals));
        report(context, survey, build->tree);
    }
done:
    return status;
}

void sl_refinement_free(SlRefinement *refinement) {
    sl_local_builds_free(&refinement->locals);
    sl_survey_free(&refinement->survey);
}
