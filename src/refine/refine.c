/* Building a tree with the energy function at hand. */
#include "refine/refine.h"

#include "base/collective.h"
#include "pipeline/resume.h"
#include "pipeline/stages.h"
#include "refine/agreement.h"
#include "refine/exact.h"
#include "refine/local.h"
#include "sampling/sample.h"

enum { EXACT, LOCAL, NONE };

typedef struct {
    int refine;
    int64_t budget, branch;
} Settings;

static const SlOption options[] = {
    {{"-refine", "exact|local|none", "exact",
      "with a model: find the true minima and saddles, only sample thin branches again, or neither"},
     SL_CHOICE,
     offsetof(Settings, refine),
     0,
     0},
    {{"-branch", "NODE", NULL, "sample this branch again, not the thin ones; numbered as with -refine none"},
     SL_INTEGER,
     offsetof(Settings, branch),
     0,
     INT32_MAX},
    {{"-budget", "N", "1e8", "the most evaluations of the model's energy or gradient"},
     SL_INTEGER,
     offsetof(Settings, budget),
     2e4,
     1e15}};

const SlOptions sl_refine_options = {.options = options, .count = SL_LENGTH(options)};

static SublevelStatus read_settings(Sublevel *context, const SublevelModel *model, Settings *settings) {
    for (int i = 0; !model && i < SL_LENGTH(options); i++)
        if (sl_option_given(context, options[i].about.name))
            return SL_FAIL(context, SUBLEVEL_ERROR_USAGE, "%s needs the energy function; add -model",
                           options[i].about.name);
    const SublevelStatus status = sl_options_read(context, &sl_refine_options, settings);
    if (status == SUBLEVEL_OK && settings->refine == NONE && settings->branch >= 0)
        return SL_FAIL(context, SUBLEVEL_ERROR_USAGE,
                       "-branch does nothing with -refine none; drop one of them");
    return status;
}

SublevelStatus sl_read_budget(Sublevel *context, const SublevelModel *model, int64_t *budget, bool *refines) {
    Settings settings = {0};
    const SublevelStatus status = read_settings(context, model, &settings);
    *budget = settings.budget;
    *refines = settings.refine != NONE;
    return status;
}

static double ask_model(void *user, const double *x) {
    SublevelModel *model = user;
    sl_copy(model->wrapped, x, model->dimension, sizeof *x);
    sl_model_wrap(model, model->wrapped);
    return sl_model_energy(model, model->wrapped);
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

/* The method's warnings were about the sampled tree, so they go if every node is now verified. */
static void report(Sublevel *context, const SlSurvey *survey, int64_t first_warning, int64_t end_warning,
                   SublevelTree *tree) {
    SlStrings *warnings = &tree->warnings;
    int verified = 0;
    for (int32_t node = 0; node < tree->node_count; node++)
        verified += tree->nodes[node].basis == SL_VERIFIED;
    if (verified == tree->node_count && !survey->starved) {
        for (int64_t w = first_warning; w < end_warning; w++)
            free(warnings->items[w]);
        sl_copy(warnings->items + first_warning, warnings->items + end_warning, warnings->count - end_warning,
                sizeof *warnings->items);
        warnings->count -= end_warning - first_warning;
    }
    sl_strings_add(&tree->notes, "%d of %d nodes verified with %s, in %lld evaluations", verified,
                   tree->node_count, survey->surface.model->name.data,
                   (long long)sl_total(context, survey->surface.model->evaluations));
    if (survey->starved)
        sl_strings_add(
            warnings,
            "The budget of %lld evaluations ran out, so minima may be missing, and barriers too high "
            "or unknown. Raise -budget.",
            (long long)survey->budget);
}

static SublevelStatus build_tree(Sublevel *context, SublevelModel *model, const Settings *settings,
                                 SublevelSamples **samples, SublevelTree **tree) {
    SublevelStatus status;
    SlBuild build = {.oracle = {ask_model, model}};
    SlSurvey survey = {0};
    SlScions scions = {0};
    SL_TRY(sl_build_start(context, samples, &build));
    const int64_t first_warning = build.tree->warnings.count;
    SL_TRY(sl_link_resumably(context, model, &build));
    const int64_t end_warning = build.tree->warnings.count;
    SL_TRY(sl_model_check(context, model));
    const int refine = build.tree->space == SL_EUCLIDEAN ? settings->refine : NONE;
    if (refine != NONE) {
        SL_TRY(start_survey(context, model, &build.rings, settings->budget, &survey));
        SL_TRY(sl_check_gradient(context, survey.surface, build.tree->samples));
        const SlLocalSampling local = {.surface = survey.surface,
                                       .branch = (int32_t)settings->branch,
                                       .for_topology = refine == LOCAL,
                                       .allowance =
                                           sl_survey_left(context, &survey) / (refine == LOCAL ? 1 : 4)};
        SL_TRY(sl_sample_branches(context, &local, &build, &scions));
    }
    if (refine == EXACT) {
        SL_TRY(sl_make_exact(context, &survey, &build, &scions));
        report(context, &survey, first_warning, end_warning, build.tree);
    }
    status = sl_build_finish(context, &build, tree);
done:
    sl_build_free(&build);
    sl_scions_free(&scions);
    sl_survey_free(&survey);
    return status;
}

SublevelStatus sublevel_tree_build_with_model(Sublevel *context, SublevelModel *model,
                                              SublevelSamples **samples, SublevelTree **tree) {
    SublevelStatus status;
    Settings settings;
    *tree = NULL;
    SL_TRY(read_settings(context, model, &settings));
    if (!model || !*samples)
        return sublevel_tree_build(context, samples, tree);
    model->evaluations = 0;
    model->fault = NULL;
    SL_TRY(sl_match_model(context, model, *samples));
    status = build_tree(context, model, &settings, samples, tree);
done:
    sublevel_samples_destroy(*samples);
    *samples = NULL;
    return status;
}

SublevelStatus sublevel_model_explore(Sublevel *context, SublevelModel *model, SublevelTree **tree) {
    SublevelStatus status;
    Settings settings;
    SublevelSamples *samples = NULL;
    *tree = NULL;
    SL_TRY(read_settings(context, model, &settings));
    SL_TRY(sl_sample_within(context, model, settings.budget / 2, &samples));
    status = build_tree(context, model, &settings, &samples, tree);
done:
    return status;
}
