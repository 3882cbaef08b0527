#include "model/sampling/sample.h"

#include <float.h>

#include "base/collective.h"
#include "model/sampling/pilot.h"
#include "model/sampling/report.h"
#include "model/sampling/resume.h"

enum { EQUI_ENERGY, TEMPERING };
enum { USUAL_ROWS = 160000, USUAL_COPIES = 4, USUAL_LEVELS = 8, FEWEST_DRAWS = 100 };

/* Far more than a pilot run takes. */
static const int64_t no_budget = INT64_C(1) << 50;

typedef struct {
    int sampler;
    SlReals temperatures, truncations;
    int64_t draws, thin, copies;
} Settings;

static const SlOption sampler_options[] = {
    {{"-sampler", "equi_energy|tempering", NULL, "equi_energy on the paper's ladders, otherwise tempering"},
     SL_CHOICE,
     offsetof(Settings, sampler),
     0,
     0},
    {{"-temperatures", "T1,T2,...", NULL, "the ladder, from cold to hot; without it a pilot run chooses one"},
     SL_REALS,
     offsetof(Settings, temperatures),
     DBL_MIN,
     INFINITY},
    {{"-truncations", "H1,H2,...", NULL, "each level's energy floor; one temperature may serve them all"},
     SL_REALS,
     offsetof(Settings, truncations),
     -INFINITY,
     INFINITY},
    {{"-draws", "N", NULL, "draws kept by each chain; 160000 in all, or as in the paper"},
     SL_INTEGER,
     offsetof(Settings, draws),
     FEWEST_DRAWS,
     1e9},
    {{"-thin", "N", NULL, "steps for each draw; twice the dimension and at least 16, or 1 as in the paper"},
     SL_INTEGER,
     offsetof(Settings, thin),
     1,
     1e6},
    {{"-copies", "N", NULL, "independent copies of the ladder; 4, or 1 as in the paper"},
     SL_INTEGER,
     offsetof(Settings, copies),
     1,
     1e5}};

const SlOptions sl_sampler_options = {.options = sampler_options, .count = SL_LENGTH(sampler_options)};

static const SlOption seed_option = {
    {"-seed", "N", "1", "the seed of all random choices"}, SL_INTEGER, 0, 0, INFINITY};
static const SlOptions *const steps[] = {&sl_sampler_options, NULL};
const SlOptions sl_sample_options = {&seed_option, 1, steps};

SublevelStatus sl_read_seed(Sublevel *context, uint64_t *seed) {
    int64_t given = 0;
    const SublevelStatus status = sl_options_read(context, &sl_sample_options, &given);
    *seed = (uint64_t)given;
    return status;
}

static SublevelStatus read_ladder(Sublevel *context, const Settings *settings, SlLadder *ladder) {
    const SlReals *temperatures = &settings->temperatures, *truncations = &settings->truncations;
    const int count = (int)sl_max(temperatures->count, truncations->count);
    if (truncations->count > 0 && temperatures->count > 1 && temperatures->count != truncations->count)
        return SL_FAIL(
            context, SUBLEVEL_ERROR_USAGE,
            "there are %d -temperatures and %d -truncations; give as many of each, or one temperature",
            temperatures->count, truncations->count);
    SublevelStatus status = sl_agree_allocated(context, sl_ladder_create(ladder, count));
    for (int j = 0; j < count && status == SUBLEVEL_OK; j++) {
        if (temperatures->count > 0)
            ladder->temperature[j] = temperatures->values[sl_min(j, temperatures->count - 1)];
        if (truncations->count > 0)
            ladder->truncation[j] = truncations->values[j];
        if (j > 0 && (ladder->temperature[j] < ladder->temperature[j - 1] ||
                      ladder->truncation[j] < ladder->truncation[j - 1]))
            status =
                SL_FAIL(context, SUBLEVEL_ERROR_USAGE,
                        "-temperatures and -truncations must not fall; list the levels from cold to hot");
    }
    return status;
}

static int64_t given_or(int64_t given, int64_t usual) {
    return given > 0 ? given : usual;
}

/* Fills in what the plan needs besides its ladder, starts and seed. */
static void size_plan(const Settings *settings, const SublevelModel *model, SlPlan *plan) {
    const bool as_paper = plan->ladder == &model->paper_ladder;
    const bool equi_energy = settings->sampler < 0 ? as_paper : settings->sampler == EQUI_ENERGY;
    plan->sampler = equi_energy ? &sl_equi_energy : &sl_parallel_tempering;
    plan->copies = given_or(settings->copies, as_paper ? 1 : USUAL_COPIES);
    plan->thin = given_or(settings->thin, as_paper ? 1 : sl_max(16, 2 * (int64_t)model->dimension));
    const int64_t usual_draws = sl_max(FEWEST_DRAWS, USUAL_ROWS / (plan->copies * plan->ladder->count));
    plan->draws = given_or(settings->draws, as_paper ? model->paper_draws : usual_draws);
}

/* Cuts down whatever the user has not set, until the run fits. */
static SublevelStatus fit_plan(Sublevel *context, const Settings *settings, int dimension, int64_t allowed,
                               SlPlan *plan) {
    if ((double)plan->draws * (double)plan->thin * (double)plan->copies * plan->ladder->count > 1e15)
        return SL_FAIL(context, SUBLEVEL_ERROR_USAGE,
                       "that is over 1e15 steps; lower -draws, -thin or -copies");
    while (sl_plan_cost(plan, dimension) > allowed) {
        if (settings->draws < 0 && plan->draws > 10 * (int64_t)FEWEST_DRAWS)
            plan->draws -= plan->draws / 8;
        else if (settings->thin < 0 && plan->thin > 1)
            plan->thin -= sl_max(1, plan->thin / 8);
        else if (settings->copies < 0 && plan->copies > 1)
            plan->copies--;
        else if (settings->draws < 0 && plan->draws > FEWEST_DRAWS)
            plan->draws--;
        else
            return SL_FAIL(
                context, SUBLEVEL_ERROR_USAGE,
                "sampling takes %lld evaluations, and may use only half of the budget; raise -budget",
                (long long)sl_plan_cost(plan, dimension));
    }
    return SUBLEVEL_OK;
}

/* With `guessed`, no pilot is run; it is set if there would have been one. */
static SublevelStatus make_plan(Sublevel *context, SublevelModel *model, int64_t budget, SlPilot *pilot,
                                SlPlan *plan, bool *guessed) {
    SublevelStatus status;
    const bool exploring = budget != no_budget;
    Settings settings;
    *plan = (SlPlan){.ladder = &pilot->ladder, .purpose = SL_FOR_SAMPLES};
    if (!model)
        return SL_FAIL(context, SUBLEVEL_ERROR_USAGE,
                       "there is nothing to sample; add -model NAME, or -model ./libmine.so for your own");
    model->evaluations = 0;
    model->fault = NULL;
    model->offset = 0;
    SL_TRY(sl_options_read(context, &sl_sampler_options, &settings));
    SL_TRY(sl_read_seed(context, &plan->seed));
    if (model->of_spins && settings.temperatures.count == 0) /* the pilot needs a continuous space */
        settings.temperatures = (SlReals){6, {1, 1.3, 1.7, 2.2, 3, 4}};
    if (settings.temperatures.count > 0 || settings.truncations.count > 0)
        SL_TRY(read_ladder(context, &settings, &pilot->ladder));
    else if (model->paper_ladder.count > 0 && !exploring)
        plan->ladder = &model->paper_ladder;
    else if (guessed)
        SL_TRY(sl_agree_allocated(context, *guessed = sl_ladder_create(&pilot->ladder, USUAL_LEVELS)));
    else
        SL_TRY(sl_pilot_run(context, model, plan->seed, budget / 2, pilot));
    plan->starts = (SlLandmarks){pilot->starts, pilot->start_count, pilot->unit};
    size_plan(&settings, model, plan);
    SL_TRY(
        fit_plan(context, &settings, model->dimension, budget - sl_total(context, model->evaluations), plan));
done:
    return status;
}

SublevelStatus sl_sample_size(Sublevel *context, SublevelModel *model, int64_t budget, SlRunSize *size) {
    SlPilot pilot = {0};
    SlPlan plan;
    *size = (SlRunSize){0};
    const SublevelStatus status =
        make_plan(context, model, budget > 0 ? budget : no_budget, &pilot, &plan, &size->ladder_is_guessed);
    if (status == SUBLEVEL_OK) {
        size->chains = plan.copies * plan.ladder->count;
        size->rows = size->chains * plan.draws;
        size->steps = sl_plan_cost(&plan, model->dimension);
    }
    sl_pilot_free(&pilot);
    return status;
}

SublevelStatus sl_sample_within(Sublevel *context, SublevelModel *model, int64_t budget,
                                SublevelSamples **samples) {
    SublevelStatus status;
    const bool exploring = budget != no_budget;
    SlPilot pilot = {0};
    SlPlan plan;
    SlRun run = {0};
    *samples = NULL;
    SL_TRY(make_plan(context, model, budget, &pilot, &plan, NULL));
    sl_phase(context, "sampling");
    SL_TRY(sl_run_start(context, model, &plan, &run));
    SL_TRY(sl_run_finish_resumably(context, &run));
    SL_TRY(sl_run_samples(context, &run, samples));
    sl_strings_add_all(&(*samples)->notes, &pilot.notes);
    sl_warnings_add_all(&(*samples)->warnings, &pilot.warnings);
    status = sl_run_report(context, &run, !exploring, *samples);
done:
    if (status != SUBLEVEL_OK) {
        sublevel_samples_destroy(*samples);
        *samples = NULL;
    }
    sl_run_free(&run);
    sl_pilot_free(&pilot);
    return status;
}

SublevelStatus sublevel_model_sample(Sublevel *context, SublevelModel *model, SublevelSamples **samples) {
    const SublevelStatus status = sl_sample_within(context, model, no_budget, samples);
    if (status == SUBLEVEL_OK) {
        /* A build weighs the rows that it keeps. */
        free((*samples)->log_volume);
        (*samples)->log_volume = NULL;
    }
    return status;
}
