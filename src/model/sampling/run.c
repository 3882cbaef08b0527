#include "model/sampling/run.h"

#include "base/collective.h"

enum { MOST_STARTS = 64, FEWEST_RECORDED = 20 };

int64_t sl_plan_cost(const SlPlan *plan, int dimension) {
    const int64_t scaling = 48; /* sl_model_width, for each coordinate */
    const int64_t draws = plan->draws + SL_BURN_IN_ROUNDS * (plan->draws / SL_RECORDING_ROUNDS + 1);
    return plan->copies * plan->ladder->count *
           (draws * plan->thin * sl_move_cost(plan->moves) + scaling * dimension);
}

SlStint sl_run_stint(const SlRun *run, int64_t chain, int round) {
    const int64_t draws = run->plan.draws;
    round -= (run->plan.ladder->count - 1 - sl_run_level(run, chain)) * run->plan.sampler->lag;
    if (round < 0 || round >= SL_BURN_IN_ROUNDS + SL_RECORDING_ROUNDS)
        return (SlStint){0};
    if (round < SL_BURN_IN_ROUNDS)
        return (SlStint){.end = (draws + SL_RECORDING_ROUNDS - 1) / SL_RECORDING_ROUNDS, .burning_in = true};
    round -= SL_BURN_IN_ROUNDS;
    return (SlStint){.first = sl_part_start(draws, SL_RECORDING_ROUNDS, round),
                     .end = sl_part_start(draws, SL_RECORDING_ROUNDS, round + 1)};
}

int64_t sl_run_recorded(const SlRun *run, int64_t chain) {
    int64_t draws = 0;
    for (int round = 0; round < run->round; round++) {
        const SlStint stint = sl_run_stint(run, chain, round);
        draws += stint.burning_in ? 0 : stint.end - stint.first;
    }
    return draws;
}

int sl_run_owner(const Sublevel *context, const SlRun *run, int64_t chain) {
    return (int)(((chain + 1) * context->size - 1) / run->total);
}

static SublevelStatus start_chain(Sublevel *context, SlRun *run, int64_t number) {
    const SlPlan *plan = &run->plan;
    const int d = run->model->dimension;
    SublevelStatus status = SUBLEVEL_OK;
    SlChain *chain = sl_run_chain(run, number);
    double *x = chain->values + 1;
    chain->level = sl_ladder_level(plan->ladder, sl_run_level(run, number));
    chain->random = sl_random_stream(plan->seed, plan->purpose, (uint64_t)number);
    const int64_t landmarks = plan->moves.landmarks ? sl_min(plan->moves.landmarks->count, MOST_STARTS) : 0;
    if (plan->start || landmarks > 0) {
        const int64_t turn = number / plan->ladder->count + sl_run_level(run, number) * plan->copies;
        sl_copy(x, plan->start ? plan->start : sl_landmark(plan->moves.landmarks, turn % landmarks)->values,
                d, sizeof *x);
        chain->values[0] = sl_model_energy(run->model, x);
    } else {
        status = sl_model_start(context, run->model, number, &chain->random, x, &chain->values[0]);
    }
    if (status == SUBLEVEL_OK && !run->model->fault)
        sl_chain_scale_steps(chain, run->model, plan->moves, run->scratch);
    return status;
}

SublevelStatus sl_run_start(Sublevel *context, SublevelModel *model, const SlPlan *plan, SlRun *run) {
    SublevelStatus status;
    const int levels = plan->ladder->count;
    *run = (SlRun){.plan = *plan,
                   .model = model,
                   .rounds = SL_BURN_IN_ROUNDS + SL_RECORDING_ROUNDS + (levels - 1) * plan->sampler->lag,
                   .total = plan->copies * levels};
    run->first = sl_part_start(run->total, context->size, context->rank);
    run->count = sl_part_start(run->total, context->size, context->rank + 1) - run->first;
    run->chains = sl_alloc(run->count, sl_chain_bytes(model->dimension));
    run->draws = sl_alloc(run->count * plan->draws, (size_t)sl_run_width(run) * sizeof *run->draws);
    run->scratch = sl_alloc(SL_CHAIN_SCRATCH * sl_run_width(run), sizeof *run->scratch);
    SL_TRY(sl_agree_allocated(context, run->chains && run->draws && run->scratch));
    for (int64_t chain = run->first; chain < run->first + run->count && status == SUBLEVEL_OK; chain++)
        status = start_chain(context, run, chain);
    SL_TRY(sl_agree(context, status));
    status = sl_model_check(context, model);
done:
    return status;
}

SublevelStatus sl_run_finish(Sublevel *context, SlRun *run) {
    SublevelStatus status = SUBLEVEL_OK;
    while (run->round < run->rounds) {
        SL_TRY(run->plan.sampler->advance(context, run));
        run->round++;
        if (run->round % SL_BURN_IN_ROUNDS == 0 || run->round == run->rounds)
            SL_TRY(sl_model_check(context, run->model));
        sl_pace_report(context, &run->model->pace, run->round, run->rounds);
    }
done:
    return status;
}

bool sl_run_is_late(Sublevel *context, const SlRun *run) {
    const double deadline = run->model->pace.deadline;
    return deadline > 0 && sl_run_recorded(run, 0) >= FEWEST_RECORDED &&
           sl_total(context, sl_wall_seconds() > deadline) > 0;
}

static bool describe_space(const SlRun *run, SublevelSamples *samples) {
    const SlLadder *ladder = run->plan.ladder;
    samples->space = run->model->of_spins ? SL_HAMMING : SL_EUCLIDEAN;
    samples->chain_count = (int)run->total;
    sl_strings_add_all(&samples->names, &run->model->names);
    sl_copy(samples->period, run->model->period, samples->dimension, sizeof *samples->period);
    if (!sl_ladder_create(&samples->ladder, ladder->count))
        return false;
    sl_copy(samples->ladder.temperature, ladder->temperature, ladder->count, sizeof *ladder->temperature);
    sl_copy(samples->ladder.truncation, ladder->truncation, ladder->count, sizeof *ladder->truncation);
    return !samples->names.failed;
}

SublevelStatus sl_run_samples(Sublevel *context, const SlRun *run, SublevelSamples **samples) {
    const int d = run->model->dimension;
    const int64_t draws = sl_run_recorded(run, 0); /* the coldest chains start last */
    SublevelStatus status =
        sl_samples_create(context, d, run->count * draws, SL_WITH_LEVEL | SL_WITH_CHAIN, samples);
    if (status != SUBLEVEL_OK)
        return status;
    SublevelSamples *made = *samples;
    for (int64_t row = 0; row < run->count * draws; row++) {
        const double *state = sl_run_draw(run, run->first + row / draws, row % draws);
        made->energy[row] = state[0];
        sl_copy(made->x + row * d, state + 1, d, sizeof *state);
        made->chain[row] = (int32_t)(run->first + row / draws);
        made->level[row] = sl_run_level(run, made->chain[row]);
    }
    return sl_agree_allocated(context, describe_space(run, made));
}

void sl_run_free(SlRun *run) {
    if (run->cache)
        run->plan.sampler->release(run->cache);
    free(run->chains);
    free(run->draws);
    free(run->scratch);
    *run = (SlRun){0};
}
