#include "workflows/refine/refine.h"

#include "base/collective.h"
#include "model/search/journal.h"
#include "workflows/refine/advice.h"
#include "workflows/refine/agreement.h"
#include "workflows/refine/audit.h"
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
     1e15},
    {{"-time_limit", "SECONDS", NULL, "end by then, with the best tree so far"},
     SL_REAL,
     offsetof(SlRefineSettings, time_limit),
     1,
     1e9},
    {{"-symmetric", NULL, NULL, "minima that a symmetry maps onto each other count as one"},
     SL_FLAG,
     offsetof(SlRefineSettings, symmetric),
     0,
     0}};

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
    if (status == SUBLEVEL_OK && settings->symmetric &&
        (settings->refine != SL_REFINE_EXACT || model->of_spins))
        return SL_FAIL(context, SUBLEVEL_ERROR_USAGE,
                       "-symmetric needs -refine exact, and a continuous model");
    settings->time_limit = fmax(settings->time_limit, 0);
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

/* The share of the budget that is left for weighing basins, once the saddles have had the rest. */
static int64_t weighing_reserve(const SlRefineSettings *settings) {
    return settings->budget / 10;
}

SublevelStatus sl_refine_nodes(Sublevel *context, SlRefinement *refinement, SlBuild *build) {
    SublevelStatus status;
    const SlRefineSettings *settings = &refinement->settings;
    SublevelModel *model = refinement->model;
    SlSurvey *survey = &refinement->survey;
    SL_TRY(sl_model_check(context, model));
    if (settings->refine == SL_REFINE_NONE || build->tree->space != SL_EUCLIDEAN)
        goto done;
    const bool exact = settings->refine == SL_REFINE_EXACT;
    sl_pace_allow_until(&model->pace, SL_POLISHING_ENDS);
    if (!refinement->is_second) {
        SL_TRY(sl_journal_open(context, model, build->input_digest));
        SL_TRY(start_survey(context, model, &build->rings, settings->budget, survey));
        SL_TRY(sl_check_gradient(context, survey->surface, build->tree->samples));
    }
    const SlLocalSampling local = {.surface = survey->surface,
                                   .branch = (int32_t)settings->branch,
                                   .for_topology = !exact,
                                   .allowance = sl_survey_left(context, survey) / (exact ? 4 : 1)};
    if (!exact || settings->branch != SL_NO_NODE)
        SL_TRY(sl_sample_branches(context, &local, build, &refinement->locals));
    if (exact) {
        survey->budget = settings->budget - weighing_reserve(settings);
        status = sl_make_exact(context, survey,
                               refinement->sampling ? &refinement->sampling->pilot.landmarks : NULL, build,
                               &refinement->locals, &refinement->map);
    }
done:
    return status;
}

/* A run that is much shorter than the first would lose more than its leaps gain. */
static SublevelStatus sample_missed_weight(Sublevel *context, SlRefinement *refinement,
                                           const SlBuild *build) {
    SublevelStatus status = SUBLEVEL_OK;
    SlSampling *sampling = refinement->sampling;
    const SublevelTree *tree = build->tree;
    const bool unsettled = sl_warnings_have(&tree->warnings, "chains_not_settled");
    bool missed = false;
    if (!sampling || refinement->is_second || refinement->survey.starved ||
        refinement->settings.branch != SL_NO_NODE)
        return status;
    SL_TRY(sl_find_missed_weight(context, &refinement->survey, &refinement->map, build,
                                 &sampling->pilot.landmarks, &missed));
    if (missed || unsettled)
        SL_TRY(sl_sample_again(context, &refinement->survey, unsettled, tree->leaf_count == 1,
                               tree->sample_count / 2, sampling, &refinement->better_samples));
    if (refinement->better_samples && missed)
        sl_strings_add(
            &refinement->better_samples->notes,
            "a first run misjudged some minima, so these samples are of a second, with leaps between %lld",
            (long long)sampling->pilot.landmarks.count);
    else if (refinement->better_samples)
        sl_strings_add(&refinement->better_samples->notes,
                       "a first run did not settle, so these samples are of a second");
done:
    return status;
}

SublevelStatus sl_refine_masses(Sublevel *context, SlRefinement *refinement, const SlBuild *build,
                                const SlReweighting *reweighting) {
    SublevelStatus status;
    SublevelTree *tree = build->tree;
    SlPace *pace = &refinement->model->pace;
    if (tree->space != SL_EUCLIDEAN)
        return SUBLEVEL_OK;
    /* The volumes of nested sampling are those of a prior, which the model does not know; nor does it know
     * a sampler's transforms. */
    if (refinement->settings.refine == SL_REFINE_EXACT && !tree->samples->nested &&
        !tree->samples->facts.unconstrained) {
        SL_TRY(sample_missed_weight(context, refinement, build));
        if (refinement->better_samples)
            goto done;
        sl_pace_phase(context, pace, "checking masses");
        sl_pace_allow_until(pace, SL_WEIGHING_ENDS);
        refinement->survey.budget = refinement->settings.budget;
        SL_TRY(sl_audit_masses(context, &refinement->survey, &refinement->map, build, reweighting,
                               refinement->sampling != NULL));
    }
    sl_advise(context, refinement, tree);
    status = sl_agree_allocated(context, !tree->notes.failed && !sl_warnings_failed(&tree->warnings));
done:
    return status;
}

void sl_refinement_free(SlRefinement *refinement) {
    sl_local_builds_free(&refinement->locals);
    sl_survey_free(&refinement->survey);
    sl_leaf_map_free(&refinement->map);
    sublevel_samples_destroy(refinement->better_samples);
}
