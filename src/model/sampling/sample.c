#include "model/sampling/sample.h"

#include "base/collective.h"
#include "model/sampling/report.h"
#include "model/sampling/resume.h"
#include "model/search/journal.h"

enum { USUAL_LEVELS = 8, LONGER_RUN = 4 };

/* Far more than a pilot run takes. */
static const int64_t no_budget = INT64_C(1) << 50;

/* Shares of the time limit: when the pilot run must end, and when sampling must. It is planned to end sooner.
 */
static const double pilot_ends = 0.2, sampling_planned = 0.4, sampling_ends = 0.5;

static SublevelStatus refuse_plan(Sublevel *context, const SlPlan *plan, int dimension) {
    return SL_FAIL(context, SUBLEVEL_ERROR_USAGE,
                   "sampling takes %lld evaluations, and may use only half of the budget; raise -budget",
                   (long long)sl_plan_cost(plan, dimension));
}

/* Sizes a plan that has its ladder and moves, within what is left of the budget. */
static SublevelStatus size_within(Sublevel *context, const SlSamplerSettings *settings,
                                  const SublevelModel *model, int64_t budget, bool exploring, SlPlan *plan) {
    sl_size_plan(settings, model, exploring, plan);
    if ((double)plan->draws * (double)plan->thin * (double)plan->copies * plan->ladder->count > 1e15)
        return SL_FAIL(context, SUBLEVEL_ERROR_USAGE,
                       "that is over 1e15 steps; lower -draws, -thin or -copies");
    const int64_t left = budget - sl_total(context, model->evaluations);
    return sl_fit_plan_to_budget(settings, model->dimension, left, plan)
               ? SUBLEVEL_OK
               : refuse_plan(context, plan, model->dimension);
}

/* The sizes go into the journal, since they may rest on the clock, or on a checkpoint that is then replaced.
 */
static SublevelStatus settle_sizes(Sublevel *context, const SlSamplerSettings *settings, SublevelModel *model,
                                   const SlSampling *sampling, double share_of_time, SlPlan *plan) {
    const SlPace *pace = &model->pace;
    if (pace->time_limit > 0)
        sl_fit_plan_to_time(settings, model->dimension, context->size, sampling->seconds_a_call,
                            pace->started + share_of_time * pace->time_limit - sl_wall_seconds(), plan);
    int64_t sizes[] = {plan->copies, plan->draws, plan->thin, plan->moves.hamiltonian};
    sl_broadcast(context, 0, sizes, 1, sizeof sizes);
    sl_journal_pass(model, sizes, 1, sizeof sizes);
    plan->copies = sizes[0];
    plan->draws = sizes[1];
    plan->thin = sizes[2];
    plan->moves.hamiltonian = sizes[3];
    return sl_journal_end_step(context, model);
}

/* Finds the run of a checkpoint of format 1, and keeps it in the journal. */
static SublevelStatus recall_old_run(Sublevel *context, SublevelModel *model, SlOldRun *old) {
    SublevelStatus status;
    if (!sl_journal_replays(model))
        SL_TRY(sl_peek_at_old_run(context, model->dimension, old));
    int64_t facts[] = {old->ladder.count, old->copies, old->round, old->recorded};
    sl_journal_pass(model, facts, 1, sizeof facts);
    if (facts[0] > old->ladder.count) {
        *old = (SlOldRun){.copies = facts[1], .round = (int)facts[2], .recorded = facts[3]};
        SL_TRY(sl_agree_allocated(context, sl_ladder_create(&old->ladder, (int)facts[0])));
    }
    if (old->ladder.count > 0) {
        sl_journal_pass(model, old->ladder.temperature, old->ladder.count, sizeof(double));
        sl_journal_pass(model, old->ladder.truncation, old->ladder.count, sizeof(double));
    }
    status = sl_journal_end_step(context, model);
done:
    return status;
}

static SublevelStatus run_pilot(Sublevel *context, const SlSamplerSettings *settings, SublevelModel *model,
                                int64_t budget, SlSampling *sampling) {
    const double affordable = pilot_ends * model->pace.time_limit / sampling->seconds_a_call;
    sl_pace_allow_until(&model->pace, pilot_ends);
    return sl_pilot_run(context, model, settings->seed, sl_moves_are_hamiltonian(settings, model),
                        affordable < (double)budget ? (int64_t)affordable : budget, &sampling->pilot);
}

/* `adopted` is set if the plan is that of a checkpoint of format 1, and its ladder a pilot run's. */
static SublevelStatus make_plan(Sublevel *context, SublevelModel *model, int64_t budget, SlSampling *sampling,
                                SlPlan *plan, bool *adopted) {
    SublevelStatus status;
    const bool exploring = budget != no_budget;
    SlPilot *pilot = &sampling->pilot;
    SlSamplerSettings settings;
    SlOldRun old = {0};
    *plan =
        (SlPlan){.ladder = &pilot->ladder, .purpose = SL_FOR_SAMPLES, .moves.landmarks = &pilot->landmarks};
    SL_TRY(sl_read_sampler_settings(context, model, &settings));
    SL_TRY(recall_old_run(context, model, &old));
    if (model->pace.time_limit > 0)
        SL_TRY(sl_time_calls(context, model, &sampling->seconds_a_call));
    if (sl_ladder_is_given(&settings))
        SL_TRY(sl_given_ladder(context, &settings, &pilot->ladder));
    else if (model->paper_ladder.count > 0 && !exploring)
        plan->ladder = &model->paper_ladder;
    else if (!(*adopted = old.ladder.count > 0))
        SL_TRY(run_pilot(context, &settings, model, budget / 2, sampling));
    if (*adopted) {
        pilot->ladder = old.ladder;
        old.ladder = (SlLadder){0};
        settings.copies = old.copies;
    }
    plan->moves.hamiltonian = old.copies == 0 && sl_moves_are_hamiltonian(&settings, model);
    SL_TRY(size_within(context, &settings, model, budget, exploring && old.copies == 0, plan));
    if (*adopted)
        sl_fit_old_draws(&old, plan);
    sl_pace_allow_until(&model->pace, sampling_ends);
    status = settle_sizes(context, &settings, model, sampling, sampling_planned, plan);
done:
    sl_ladder_free(&old.ladder);
    return status;
}

static SublevelStatus draw(Sublevel *context, SublevelModel *model, const SlPlan *plan, const SlPilot *pilot,
                           bool adopted, bool in_full, SublevelSamples **samples) {
    SublevelStatus status;
    SlRun run = {0};
    SL_TRY(sl_run_start(context, model, plan, &run));
    SL_TRY(sl_run_finish_resumably(context, &run, adopted));
    SL_TRY(sl_run_samples(context, &run, samples));
    sl_strings_add_all(&(*samples)->notes, &pilot->notes);
    sl_warnings_add_all(&(*samples)->warnings, &pilot->warnings);
    status = sl_run_report(context, &run, in_full, *samples);
done:
    if (status != SUBLEVEL_OK) {
        sublevel_samples_destroy(*samples);
        *samples = NULL;
    }
    sl_run_free(&run);
    return status;
}

SublevelStatus sl_sample_within(Sublevel *context, SublevelModel *model, int64_t budget, SlSampling *sampling,
                                SublevelSamples **samples) {
    SublevelStatus status;
    SlPlan plan;
    bool adopted = false;
    *samples = NULL;
    SL_TRY(make_plan(context, model, budget, sampling, &plan, &adopted));
    SL_TRY(sl_journal_save(context, model));
    sl_pace_phase(context, &model->pace, "sampling");
    status = draw(context, model, &plan, &sampling->pilot, adopted, budget == no_budget, samples);
done:
    return status;
}

SublevelStatus sl_sample_again(Sublevel *context, const SlSurvey *survey, bool unsettled, bool one_mode,
                               int64_t least_rows, SlSampling *sampling, SublevelSamples **samples) {
    SublevelStatus status;
    SublevelModel *model = survey->surface.model;
    SlPilot *pilot = &sampling->pilot;
    SlSamplerSettings settings;
    SlPlan plan = {
        .ladder = &pilot->ladder, .purpose = SL_FOR_MORE_SAMPLES, .moves.landmarks = &pilot->landmarks};
    *samples = NULL;
    SL_TRY(sl_read_sampler_settings(context, model, &settings));
    sl_pace_phase(context, &model->pace, "sampling again");
    sl_pace_allow_until(&model->pace, sampling_ends);
    SL_TRY(sl_set_landmarks(context, survey, &pilot->landmarks));
    plan.moves.hamiltonian = sl_moves_are_hamiltonian(&settings, model);
    plan.moves.landmarks = unsettled && one_mode ? NULL : plan.moves.landmarks;
    sl_size_plan(&settings, model, true, &plan);
    plan.thin *= unsettled && plan.moves.landmarks && settings.thin < 0 ? LONGER_RUN : 1;
    if (!sl_fit_plan_to_budget(&settings, model->dimension, sl_survey_left(context, survey) / 2, &plan))
        goto done;
    SL_TRY(settle_sizes(context, &settings, model, sampling, sampling_planned, &plan));
    if (plan.copies * plan.ladder->count * plan.draws >= least_rows && !model->pace.out_of_time)
        status = draw(context, model, &plan, pilot, false, false, samples);
done:
    return status;
}

SublevelStatus sl_sample_size(Sublevel *context, SublevelModel *model, int64_t budget, SlRunSize *size) {
    SublevelStatus status;
    SlSamplerSettings settings;
    SlLadder ladder = {0};
    SlPlan plan = {.ladder = &ladder};
    *size = (SlRunSize){0};
    SL_TRY(sl_read_sampler_settings(context, model, &settings));
    if (sl_ladder_is_given(&settings))
        SL_TRY(sl_given_ladder(context, &settings, &ladder));
    else if (model->paper_ladder.count > 0 && budget == 0)
        plan.ladder = &model->paper_ladder;
    else
        SL_TRY(
            sl_agree_allocated(context, size->ladder_is_guessed = sl_ladder_create(&ladder, USUAL_LEVELS)));
    plan.moves.hamiltonian = sl_moves_are_hamiltonian(&settings, model);
    SL_TRY(size_within(context, &settings, model, budget > 0 ? budget : no_budget, budget > 0, &plan));
    size->chains = plan.copies * plan.ladder->count;
    size->rows = size->chains * plan.draws;
    size->steps = sl_plan_cost(&plan, model->dimension);
done:
    sl_ladder_free(&ladder);
    return status;
}

SublevelStatus sublevel_model_sample(Sublevel *context, SublevelModel *model, SublevelSamples **samples) {
    SublevelStatus status;
    SlSamplerSettings settings;
    SlSampling sampling = {0};
    *samples = NULL;
    if ((status = sl_read_sampler_settings(context, model, &settings)) != SUBLEVEL_OK)
        return status;
    sl_model_begin(model, false, 0);
    if ((status = sl_journal_open(context, model, 0)) == SUBLEVEL_OK)
        status = sl_sample_within(context, model, no_budget, &sampling, samples);
    status = sl_journal_close(context, model, status);
    if (status == SUBLEVEL_OK && *samples) {
        /* A build weighs the rows that it keeps. */
        free((*samples)->log_volume);
        (*samples)->log_volume = NULL;
    } else {
        sublevel_samples_destroy(*samples);
        *samples = NULL;
    }
    sl_pilot_free(&sampling.pilot);
    return status;
}
