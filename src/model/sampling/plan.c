#include "model/sampling/plan.h"

#include <float.h>

#include "base/collective.h"
#include "model/search/journal.h"

enum { EQUI_ENERGY, TEMPERING };
enum { WALK, HAMILTONIAN };
enum { USUAL_ROWS = 160000, USUAL_COPIES = 4, FEWEST_DRAWS = 100 };
/* To explore: the rows for each minimum that is known, and the fewest in all and for each chain. */
enum { ROWS_A_MINIMUM = 12000, FEWEST_ROWS = 24000, VALLEY_ROWS = 16000, ENOUGH_DRAWS = 400 };

typedef SlSamplerSettings Settings;

static const SlOption sampler_options[] = {
    {{"-sampler", "equi_energy|tempering", NULL, "equi_energy on the paper's ladders, otherwise tempering"},
     SL_CHOICE,
     offsetof(Settings, sampler),
     0,
     0},
    {{"-moves", "walk|hamiltonian", NULL, "hamiltonian if the model has a gradient and 8 dimensions or more"},
     SL_CHOICE,
     offsetof(Settings, moves),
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
    {{"-draws", "N", NULL, "draws kept by each chain; 160000 in all or, to explore few minima, less"},
     SL_INTEGER,
     offsetof(Settings, draws),
     FEWEST_DRAWS,
     1e9},
    {{"-thin", "N", NULL, "moves for each draw; for a walk, about twice the dimension"},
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

SublevelStatus sl_read_sampler_settings(Sublevel *context, const SublevelModel *model,
                                        SlSamplerSettings *settings) {
    if (!model)
        return SL_FAIL(context, SUBLEVEL_ERROR_USAGE,
                       "there is nothing to sample; add -model NAME, or -model ./libmine.so for your own");
    const SublevelStatus status = sl_options_read(context, &sl_sampler_options, settings);
    if (status != SUBLEVEL_OK)
        return status;
    if (settings->moves == HAMILTONIAN && (!model->gradient || model->dimension < 2))
        return SL_FAIL(context, SUBLEVEL_ERROR_USAGE,
                       "-moves hamiltonian needs a model with a gradient, in two dimensions or more");
    if (model->of_spins && settings->temperatures.count == 0) /* the pilot needs a continuous space */
        settings->temperatures = (SlReals){6, {1, 1.3, 1.7, 2.2, 3, 4}};
    return sl_read_seed(context, &settings->seed);
}

bool sl_moves_are_hamiltonian(const SlSamplerSettings *settings, const SublevelModel *model) {
    return settings->moves < 0 ? model->gradient && model->dimension >= SL_HAMILTONIAN_DIMENSIONS
                               : settings->moves == HAMILTONIAN;
}

SublevelStatus sl_given_ladder(Sublevel *context, const SlSamplerSettings *settings, SlLadder *ladder) {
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

/* Each row in a level valley has to be quenched, and leaps do not help there, so more would cost too much. */
static int64_t rows_to_explore(const SlPlan *plan) {
    const SlLandmarks *landmarks = plan->moves.landmarks;
    if (!landmarks || landmarks->count == 0)
        return USUAL_ROWS;
    int64_t strict = 0;
    for (int64_t m = 0; m < landmarks->count; m++)
        strict += sl_landmark(landmarks, m)->is_strict != 0;
    const int64_t fewest =
        sl_max(strict > 0 ? FEWEST_ROWS : VALLEY_ROWS, ENOUGH_DRAWS * plan->copies * plan->ladder->count);
    return sl_min(USUAL_ROWS, sl_max(fewest, ROWS_A_MINIMUM * strict));
}

void sl_size_plan(const SlSamplerSettings *settings, const SublevelModel *model, bool exploring,
                  SlPlan *plan) {
    const bool as_paper = plan->ladder == &model->paper_ladder;
    const bool equi_energy = settings->sampler < 0 ? as_paper : settings->sampler == EQUI_ENERGY;
    /* In many dimensions leaps fail, and chains must cross the barriers themselves. */
    const int64_t trajectories = sl_max(2, model->dimension / 10);
    const int64_t moves =
        plan->moves.hamiltonian ? trajectories : sl_max(exploring ? 4 : 16, 2 * (int64_t)model->dimension);
    plan->sampler = equi_energy ? &sl_equi_energy : &sl_parallel_tempering;
    plan->seed = settings->seed;
    plan->copies = given_or(settings->copies, as_paper ? 1 : USUAL_COPIES);
    plan->thin = given_or(settings->thin, as_paper ? 1 : moves);
    const int64_t rows = exploring ? rows_to_explore(plan) : USUAL_ROWS;
    const int64_t usual_draws = sl_max(FEWEST_DRAWS, rows / (plan->copies * plan->ladder->count));
    plan->draws = given_or(settings->draws, as_paper ? model->paper_draws : usual_draws);
}

/* Cuts down one of the sizes that the user has not set. False if there is none left to cut. */
static bool shrink(const Settings *settings, SlPlan *plan) {
    if (settings->draws < 0 && plan->draws > 10 * (int64_t)FEWEST_DRAWS)
        plan->draws -= plan->draws / 8;
    else if (settings->thin < 0 && plan->thin > 1)
        plan->thin -= sl_max(1, plan->thin / 8);
    else if (settings->copies < 0 && plan->copies > 1)
        plan->copies--;
    else if (settings->draws < 0 && plan->draws > FEWEST_DRAWS)
        plan->draws--;
    else if (settings->moves < 0 && plan->moves.hamiltonian)
        plan->moves.hamiltonian = false;
    else
        return false;
    return true;
}

bool sl_fit_plan_to_budget(const SlSamplerSettings *settings, int dimension, int64_t allowed, SlPlan *plan) {
    while (sl_plan_cost(plan, dimension) > allowed)
        if (!shrink(settings, plan))
            return false;
    return true;
}

void sl_fit_plan_to_time(const SlSamplerSettings *settings, int dimension, int ranks, double seconds_a_call,
                         double seconds, SlPlan *plan) {
    const double seconds_a_row = 1e-5 * (1 + dimension / 2.0); /* to build the tree */
    for (bool shrank = true; shrank; shrank = shrink(settings, plan)) {
        const double chains = (double)(plan->copies * plan->ladder->count);
        const double work = (double)sl_plan_cost(plan, dimension) * seconds_a_call +
                            chains * (double)plan->draws * seconds_a_row;
        if (work / chains * ceil(chains / ranks) <= seconds)
            return;
    }
}

SublevelStatus sl_time_calls(Sublevel *context, SublevelModel *model, double *seconds_a_call) {
    enum { MOST_CALLS = 1000 };
    const double enough_seconds = 0.02, d = model->dimension;
    SublevelStatus status = SUBLEVEL_OK;
    SlRandom random = sl_random_stream(0, SL_FOR_STARTS, 0);
    if (!sl_journal_replays(model)) {
        const int64_t before = model->evaluations;
        const double started = sl_wall_seconds();
        double energy;
        for (int i = 0; i < MOST_CALLS && status == SUBLEVEL_OK &&
                        (i == 0 || sl_wall_seconds() < started + enough_seconds);
             i++)
            status = sl_model_start(context, model, i, &random, model->wrapped, &energy);
        *seconds_a_call = (sl_wall_seconds() - started) / (double)sl_max(1, model->evaluations - before);
        *seconds_a_call += 1e-7 * d + 1e-9 * d * d; /* the sampler's own work */
    }
    SL_TRY(sl_agree(context, status));
    sl_reduce(context, seconds_a_call, 1, MPI_DOUBLE, MPI_MAX);
    sl_journal_pass(model, seconds_a_call, 1, sizeof *seconds_a_call);
    status = sl_journal_end_step(context, model);
done:
    return status;
}
