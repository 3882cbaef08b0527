#include "model/sampling/pilot.h"

#include "base/collective.h"
#include "base/linear.h"
#include "base/numerics.h"
#include "base/sort.h"
#include "model/sampling/run.h"
#include "model/sampling/tails.h"
#include "model/search/journal.h"
#include "model/search/path.h"

enum { STARTS = 64, MOST_MODES = 64, MOST_LEVELS = 48, CHAINS = 8, DRAWS = 200, QUENCH_EVERY = 50 };

/* The ladder goes at least this high, in search of modes not yet seen. */
static const double searching_temperature = 10;
/* A chain crosses a barrier that is this many times its temperature. */
static const double crossable = 4;
/* A straight line that climbs this far has run into a wall, as between two atoms, and tells nothing of the
 * barrier. Leaps join such modes. */
static const double wall_height = 1000;
/* A level whose draws range this many times farther than the last one's has run away. */
static const double runaway = 1000;

typedef struct {
    SublevelModel *model;
    uint64_t seed;
    bool hamiltonian;
    SlSurvey survey;
    int64_t mode_count; /* of the first landmarks, which have a say in the ladder */
    double barrier;     /* at which straight lines join them */
    double hottest;     /* the highest temperature allowed */
    SlPilot *result;
} Pilot;

/* What the second half of a level's draws show. */
typedef struct {
    double high;     /* the upper quartile of the energy */
    double spread;   /* its standard deviation */
    double farthest; /* from the lowest minimum */
} Trial;

double sl_temperature_ratio(double spread) {
    return fmin(2, fmax(1.1, exp(1.1 / spread)));
}

static const double *mode_point(const Pilot *pilot, int64_t mode) {
    return sl_point_at(&pilot->survey.atlas.minima, pilot->result->landmarks.minima[mode]);
}

/* Ends a step of the journal, whose result is a number that rank 0 has. */
static SublevelStatus share_number(Sublevel *context, SublevelModel *model, double *number) {
    sl_broadcast(context, 0, number, 1, sizeof *number);
    sl_journal_pass(model, number, 1, sizeof *number);
    return sl_journal_end_step(context, model);
}

/* Fills `x` with starting points. The first is the lowest, taken downhill so that widths can be measured. */
static SublevelStatus draw_starts(Sublevel *context, const Pilot *pilot, int64_t count, int64_t allowance,
                                  double *x, double *lowest) {
    const int d = pilot->model->dimension;
    SlRandom random = sl_random_stream(pilot->seed, SL_FOR_STARTS, 0);
    SublevelStatus status = SUBLEVEL_OK;
    SlSurface surface;
    double energy;
    for (int64_t i = 1; i < count && status == SUBLEVEL_OK && !pilot->model->fault; i++) {
        if (i > 1 && pilot->model->pace.overdue)
            break;
        status = sl_model_start(context, pilot->model, i - 1, &random, x + i * d, &energy);
        if (status == SUBLEVEL_OK && energy < *lowest) {
            *lowest = energy;
            sl_copy(x, x + i * d, d, sizeof *x);
        }
    }
    if (status != SUBLEVEL_OK || pilot->model->fault)
        return status;
    if (!sl_surface_create(pilot->model, &surface))
        return SUBLEVEL_ERROR_MEMORY;
    double *point = sl_take_point(&surface);
    surface.limit = pilot->model->evaluations + allowance;
    for (int pass = 0; pass < 2 && !sl_is_spent(surface); pass++) {
        sl_surface_fit(&surface, x);
        sl_point_from_x(surface, x, point);
        point[0] = *lowest;
        sl_quench(surface, NULL, point, NULL);
        sl_point_to_x(surface, point, x);
        *lowest = point[0];
    }
    sl_surface_free(&surface);
    return SUBLEVEL_OK;
}

/* If no quench can be finished, the lowest point reached stands in for a minimum. */
static SublevelStatus find_first_modes(Sublevel *context, Pilot *pilot, int64_t budget) {
    SublevelStatus status;
    SublevelModel *model = pilot->model;
    SlSurvey *survey = &pilot->survey;
    const int64_t d = model->dimension, count = 1 + (model->start_count > 0 ? model->start_count : STARTS);
    double *lowest = sl_alloc(1 + count * d, sizeof *lowest);
    int64_t *reached = sl_alloc(count, sizeof *reached);
    SL_TRY(sl_agree_allocated(context, lowest && reached));
    double *x = lowest + 1;
    *lowest = INFINITY;
    if (context->rank == 0 && !sl_journal_replays(model))
        status = draw_starts(context, pilot, count, budget / 8, x, lowest);
    SL_TRY(sl_agree(context, status));
    sl_broadcast(context, 0, lowest, 1 + count * d, sizeof *x);
    sl_journal_pass(model, lowest, 1 + count * d, sizeof *x);
    SL_TRY(sl_journal_end_step(context, model));
    SL_TRY(sl_survey_start(context, model, x, budget / 3, survey));
    SL_TRY(sl_survey_quench(context, survey, x, d, count, reached));
    survey->budget = budget;
    if (survey->atlas.minima.count == 0) {
        sl_point_from_x(survey->surface, x, lowest);
        status = sl_agree_allocated(context, sl_atlas_append(&survey->atlas, lowest, (SlArrival){0}) >= 0);
    }
done:
    free(lowest);
    free(reached);
    return status;
}

/* The highest energy on the shortest straight lines that join the modes (Prim's algorithm). */
static double line_barrier(const Pilot *pilot, SlSurface surface) {
    double *end = sl_take_point(&surface), *top = sl_take_point(&surface), barrier = mode_point(pilot, 0)[0];
    double distance[MOST_MODES];
    int64_t nearest[MOST_MODES] = {0}, added = 0;
    for (int64_t m = 0; m < MOST_MODES; m++)
        distance[m] = INFINITY;
    for (int64_t joined = 1; joined < pilot->mode_count; joined++) {
        int64_t next = -1;
        nearest[added] = -1;
        for (int64_t m = 0; m < pilot->mode_count; m++) {
            if (nearest[m] < 0)
                continue;
            const double gap = sl_separation(surface, mode_point(pilot, m), mode_point(pilot, added));
            nearest[m] = gap < distance[m] ? added : nearest[m];
            distance[m] = fmin(distance[m], gap);
            next = next < 0 || distance[m] < distance[next] ? m : next;
        }
        added = sl_max(next, 0);
        sl_copy_point(surface, end, mode_point(pilot, nearest[added]));
        sl_bring_near(surface, mode_point(pilot, added), end);
        if (sl_segment_top(surface, mode_point(pilot, added), end, INFINITY, top) <
            mode_point(pilot, 0)[0] + wall_height)
            barrier = fmax(barrier, top[0]);
    }
    return barrier;
}

/* Chooses the landmarks, and finds the barrier between the first few. */
static SublevelStatus review_modes(Sublevel *context, Pilot *pilot) {
    SublevelStatus status;
    SlSurface surface = pilot->survey.surface;
    SL_TRY(sl_set_landmarks(context, &pilot->survey, &pilot->result->landmarks));
    pilot->mode_count = sl_min(pilot->result->landmarks.count, MOST_MODES);
    surface.limit = pilot->model->evaluations + sl_survey_left(context, &pilot->survey) / 8;
    /* Lines between bodies that are turned at random say nothing. */
    const bool turns_freely = pilot->survey.atlas.flat_directions[pilot->result->landmarks.minima[0]] > 1;
    if (context->rank == 0 && !sl_journal_replays(pilot->model))
        pilot->barrier = turns_freely ? mode_point(pilot, 0)[0] : line_barrier(pilot, surface);
    status = share_number(context, pilot->model, &pilot->barrier);
done:
    return status;
}

static SublevelStatus limit_temperature(Sublevel *context, Pilot *pilot) {
    SlRandom random = sl_random_stream(pilot->seed, SL_FOR_TAILS, 0);
    SlSurface surface = pilot->survey.surface;
    double improper = 0;
    surface.limit = pilot->model->evaluations + sl_survey_left(context, &pilot->survey) / 2;
    if (context->rank == 0 && !sl_journal_replays(pilot->model))
        improper = sl_improper_temperature(surface, mode_point(pilot, 0), &random);
    const SublevelStatus status = share_number(context, pilot->model, &improper);
    pilot->hottest = fmax(1, improper / 2);
    if (improper < 1.001)
        sl_warnings_add(&pilot->result->warnings, "improper_density",
                        "The density of %s falls too slowly in some direction to have a finite integral, so "
                        "masses mean little. Give it bounds or a proper prior.",
                        pilot->model->name.data);
    else if (isfinite(improper))
        sl_strings_add(&pilot->result->notes, "the tails would be improper from T = %.3g", improper);
    return status;
}

static Trial summarise(const Pilot *pilot, const double *draws) {
    enum { COUNT = CHAINS * DRAWS / 2 };
    SlSurface surface = pilot->survey.surface;
    double energy[COUNT], *point = sl_take_point(&surface), variance = 0;
    Trial trial = {.farthest = 1};
    for (int64_t chain = 0; chain < CHAINS; chain++) {
        double *own = energy + chain * (DRAWS / 2), mean, own_variance;
        for (int64_t i = 0; i < DRAWS / 2; i++) {
            const double *state = draws + (chain * DRAWS + DRAWS / 2 + i) * (surface.d + 1);
            own[i] = state[0];
            sl_point_from_x(surface, state + 1, point);
            trial.farthest = fmax(trial.farthest, sl_separation(surface, point, mode_point(pilot, 0)));
        }
        sl_moments(own, NULL, DRAWS / 2, 1, &mean, &own_variance);
        variance += own_variance / CHAINS;
    }
    trial.spread = sqrt(variance);
    trial.high = sl_quantile(energy, COUNT, 0.75);
    return trial;
}

static SlPlan plan_trial(const Pilot *pilot, const SlLadder *one_level) {
    const int64_t affordable = pilot->survey.budget / ((int64_t)30 * CHAINS * DRAWS);
    return (SlPlan){
        .sampler = &sl_parallel_tempering,
        .ladder = one_level,
        .copies = CHAINS,
        .draws = DRAWS,
        .thin =
            sl_max(1, sl_min(affordable, pilot->hamiltonian ? 1 : 4 + 2 * (int64_t)pilot->model->dimension)),
        .seed = pilot->seed,
        .purpose = SL_FOR_PILOT + (uint64_t)pilot->result->ladder.count,
        .moves = {&pilot->result->landmarks, pilot->hamiltonian}};
}

/* Runs chains on one level and, unless they go farther than `range`, quenches some of their draws. */
static SublevelStatus try_level(Sublevel *context, Pilot *pilot, const SlPlan *plan, double range,
                                Trial *trial) {
    SublevelStatus status;
    SlRun run = {0};
    double *draws = NULL;
    const int64_t width = pilot->model->dimension + 1, known = pilot->survey.atlas.minima.count;
    const size_t size = (size_t)width * sizeof *draws;
    int64_t total = 0;
    sl_pace_next_part(&pilot->model->pace, 0.1);
    if (!sl_journal_replays(pilot->model)) {
        SL_TRY(sl_run_start(context, pilot->model, plan, &run));
        SL_TRY(sl_run_finish(context, &run));
        SL_TRY(sl_gather_all(context, run.draws, run.count * DRAWS, size, &draws, &total));
    }
    SL_TRY(sl_journal_pass_array(context, pilot->model, &draws, &total, size));
    SL_TRY(sl_journal_end_step(context, pilot->model));
    sl_pace_next_part(&pilot->model->pace, 0.1);
    *trial = summarise(pilot, draws);
    if (trial->farthest > range)
        goto done;
    const int64_t budget = pilot->survey.budget, left = sl_survey_left(context, &pilot->survey);
    pilot->survey.budget -= left - left / 8;
    status = sl_survey_quench(context, &pilot->survey, draws + (QUENCH_EVERY - 1) * width + 1,
                              QUENCH_EVERY * width, total / QUENCH_EVERY, NULL);
    pilot->survey.budget = budget;
    if (status == SUBLEVEL_OK && pilot->survey.atlas.minima.count > known)
        status = review_modes(context, pilot);
done:
    sl_run_free(&run);
    free(draws);
    return status;
}

static bool connects(const Pilot *pilot, SlLevel level, Trial trial) {
    const bool is_flat = isinf(level.truncation) && trial.spread < 0.3 * level.temperature;
    const double floor = fmax(level.truncation, mode_point(pilot, 0)[0]);
    return (pilot->barrier - floor <= crossable * level.temperature &&
            (trial.high >= pilot->barrier || is_flat || pilot->barrier <= mode_point(pilot, 0)[0]));
}

/* A ladder that may not be heated goes as high by truncation. */
static bool has_searched(const Pilot *pilot, SlLevel top) {
    return top.temperature * 1.1 > searching_temperature ||
           top.truncation > mode_point(pilot, 0)[0] + pilot->model->dimension / 2.0 + searching_temperature;
}

static SlLevel level_above(const Pilot *pilot, SlLevel level, Trial trial) {
    if (level.temperature * 1.1 > pilot->hottest)
        return (SlLevel){level.temperature, fmax(trial.high, level.truncation + level.temperature)};
    const double ratio = sl_temperature_ratio(trial.spread / level.temperature);
    return (SlLevel){fmin(pilot->hottest, level.temperature * ratio), -INFINITY};
}

static SublevelStatus raise_ladder(Sublevel *context, Pilot *pilot) {
    SublevelStatus status = SUBLEVEL_OK;
    SlLadder *ladder = &pilot->result->ladder;
    bool ran_out = false;
    SlLevel level = {1, -INFINITY}, top = level;
    Trial trial, top_trial = {.farthest = INFINITY, .high = -INFINITY, .spread = INFINITY};
    const SlLadder one_level = {
        .count = 1, .temperature = &level.temperature, .truncation = &level.truncation};
    for (ladder->count = 0; ladder->count < MOST_LEVELS; level = level_above(pilot, top, top_trial)) {
        const SlPlan plan = plan_trial(pilot, &one_level);
        if ((ran_out =
                 sl_plan_cost(&plan, pilot->model->dimension) > sl_survey_left(context, &pilot->survey)))
            break;
        SL_TRY(try_level(context, pilot, &plan, runaway * top_trial.farthest, &trial));
        if (trial.farthest <= runaway * top_trial.farthest) {
            ladder->temperature[ladder->count] = level.temperature;
            ladder->truncation[ladder->count++] = level.truncation;
            top = level;
            top_trial = trial;
        } else if (isinf(level.truncation)) {
            sl_strings_add(&pilot->result->notes, "chains ran away at T = %.3g", level.temperature);
            pilot->hottest = top.temperature;
        } else {
            break;
        }
        if (connects(pilot, top, top_trial) && has_searched(pilot, top))
            break;
    }
    ladder->count = (int)sl_max(1, ladder->count);
    if (ran_out)
        sl_warnings_add(
            &pilot->result->warnings, "ladder_too_short",
            "The pilot run was cut short at T = %.3g, so modes may have been missed. Raise -budget%s, "
            "or give a ladder with -temperatures.",
            top.temperature, pilot->model->pace.time_limit > 0 ? " or -time_limit" : "");
    else if (pilot->mode_count > 1 && !connects(pilot, top, top_trial))
        sl_warnings_add(
            &pilot->result->warnings, "ladder_too_short",
            "The pilot run's ladder stops short of joining the modes that it saw, so only leaps join "
            "them, and others may have been missed. Give starting points, or a ladder with -temperatures.");
done:
    return status;
}

SublevelStatus sl_pilot_run(Sublevel *context, SublevelModel *model, uint64_t seed, bool hamiltonian,
                            int64_t budget, SlPilot *result) {
    SublevelStatus status;
    Pilot pilot = {.model = model, .seed = seed, .hamiltonian = hamiltonian, .result = result};
    sl_pace_phase(context, &model->pace, "choosing a ladder");
    sl_pace_next_part(&model->pace, 0.1);
    SL_TRY(sl_agree_allocated(context, sl_ladder_create(&result->ladder, MOST_LEVELS)));
    SL_TRY(find_first_modes(context, &pilot, budget));
    SL_TRY(review_modes(context, &pilot));
    SL_TRY(limit_temperature(context, &pilot));
    SL_TRY(raise_ladder(context, &pilot));
    sl_strings_add(&result->notes, "a pilot run chose the ladder; it saw %lld %s",
                   (long long)pilot.survey.atlas.minima.count,
                   pilot.survey.atlas.minima.count == 1 ? "minimum" : "minima");
    status = sl_agree_allocated(context, !result->notes.failed && !sl_warnings_failed(&result->warnings));
done:
    sl_survey_free(&pilot.survey);
    return status;
}

void sl_pilot_free(SlPilot *pilot) {
    sl_ladder_free(&pilot->ladder);
    sl_landmarks_free(&pilot->landmarks);
    sl_strings_free(&pilot->notes);
    sl_warnings_free(&pilot->warnings);
}
