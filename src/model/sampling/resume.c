#include "model/sampling/resume.h"

#include "base/checkpoint/checkpoint.h"
#include "base/collective.h"
#include "model/search/journal.h"

typedef struct {
    SlRun *run;
    int64_t earlier_evaluations; /* those before the first round, which a restart makes again */
} Progress;

static bool holds_chain(void *user, int64_t chain) {
    const SlRun *run = ((Progress *)user)->run;
    return chain >= run->first && chain < run->first + run->count;
}

static int64_t values_drawn(const SlRun *run, int64_t chain) {
    return sl_run_recorded(run, chain) * sl_run_width(run);
}

/* Only the total of the evaluations matters, so a rank's first chain carries them all. */
static void pack_chain(void *user, int64_t chain, SlText *bytes) {
    const Progress *progress = user;
    const SlRun *run = progress->run;
    const int64_t evaluations =
        chain == run->first ? run->model->evaluations - progress->earlier_evaluations : 0;
    sl_pack(bytes, &run->round, 1, sizeof run->round);
    sl_pack(bytes, &evaluations, 1, sizeof evaluations);
    sl_pack(bytes, sl_run_chain(run, chain), 1, sl_chain_bytes(run->model->dimension));
    sl_pack(bytes, sl_run_draw(run, chain, 0), values_drawn(run, chain), sizeof(double));
}

static bool unpack_chain(void *user, int64_t chain, SlUnpacker *from) {
    SlRun *run = ((Progress *)user)->run;
    int64_t evaluations = 0;
    const bool good = sl_unpack(from, &run->round, 1, sizeof run->round) &&
                      sl_unpack(from, &evaluations, 1, sizeof evaluations) &&
                      sl_unpack(from, sl_run_chain(run, chain), 1, sl_chain_bytes(run->model->dimension)) &&
                      sl_unpack(from, sl_run_draw(run, chain, 0), values_drawn(run, chain), sizeof(double));
    run->model->evaluations += evaluations;
    return good;
}

/* The chains' first states show the ladder, the seed and the model's energies. */
static uint64_t digest_start(Sublevel *context, const SlRun *run) {
    const int64_t sizes[] = {run->total, run->plan.draws, run->plan.thin, run->rounds};
    uint64_t sum = 0;
    for (int64_t chain = run->first; chain < run->first + run->count; chain++)
        sum += sl_digest((uint64_t)chain, sl_run_chain(run, chain), 1, sl_chain_bytes(run->model->dimension));
    sl_reduce(context, &sum, 1, MPI_UINT64_T, MPI_SUM);
    return sl_digest(sum, sizes, 1, sizeof sizes);
}

SublevelStatus sl_run_finish_resumably(Sublevel *context, SlRun *run, bool adopted) {
    SublevelStatus status;
    SublevelModel *model = run->model;
    Progress progress = {run, model->evaluations};
    SlCheckpoint checkpoint = {.step = run->plan.purpose == SL_FOR_SAMPLES ? SL_STEP_SAMPLING
                                                                           : SL_STEP_RESAMPLING,
                               .input = digest_start(context, run),
                               .takes_any_of_format_1 = adopted,
                               .records = {run->total, &progress, holds_chain, pack_chain, unpack_chain}};
    SL_TRY(sl_journal_save(context, model));
    SL_TRY(sl_checkpoint_resume(context, &checkpoint));
    sl_reduce(context, &run->round, 1, MPI_INT, MPI_MAX); /* a rank may have no chain to learn it from */
    /* A run that the clock cut short stays so, since later checkpoints rest on its draws. */
    const bool was_ended = sl_journal_replays(model);
    int last_round = run->rounds;
    if (was_ended)
        sl_journal_pass(model, &last_round, 1, sizeof last_round);
    while (run->round < sl_min(last_round, run->rounds)) {
        SL_TRY(run->plan.sampler->advance(context, run));
        SL_TRY(sl_model_check(context, model)); /* a restart would forget the fault */
        sl_pace_report(context, &model->pace, ++run->round, run->rounds);
        if (!was_ended && sl_run_is_late(context, run))
            last_round = run->round;
        SL_TRY(sl_checkpoint_pause(context, &checkpoint, run->round == last_round));
    }
    if (!was_ended)
        sl_journal_pass(model, &last_round, 1, sizeof last_round);
    SL_TRY(sl_journal_end_step(context, model));
    status = sl_journal_save(context, model);
done:
    sl_checkpoint_end(context, &checkpoint);
    return status;
}

/* What a record of format 1 says of its run. */
typedef struct {
    SlLevel level;
    int round;
    int64_t values; /* of its draws */
} OldChain;

typedef struct {
    int dimension;
    OldChain *chains;
} OldRun;

static bool holds_all(void *user, int64_t chain) {
    (void)user, (void)chain;
    return true;
}

static bool unpack_old_chain(void *user, int64_t chain, SlUnpacker *from) {
    const OldRun *run = user;
    OldChain *old = &run->chains[chain];
    int64_t evaluations;
    if (!sl_unpack(from, &old->round, 1, sizeof old->round) ||
        !sl_unpack(from, &evaluations, 1, sizeof evaluations) ||
        !sl_unpack(from, &old->level, 1, sizeof old->level))
        return false;
    old->values = (from->left + (int64_t)sizeof old->level - (int64_t)sl_chain_bytes(run->dimension)) /
                  (int64_t)sizeof(double);
    from->left = 0;
    return true;
}

SublevelStatus sl_peek_at_old_run(Sublevel *context, int dimension, SlOldRun *old) {
    SublevelStatus status;
    OldRun run = {.dimension = dimension};
    SlCheckpoint checkpoint = {.step = SL_STEP_SAMPLING,
                               .input = 1,
                               .takes_any_of_format_1 = true,
                               .records = {.user = &run, .holds = holds_all, .unpack = unpack_old_chain}};
    const int64_t *total = &checkpoint.records.count;
    SL_TRY(sl_checkpoint_count_format_1(context, SL_STEP_SAMPLING, &checkpoint.records.count));
    if (*total == 0)
        goto done;
    run.chains = sl_alloc(*total, sizeof *run.chains);
    SL_TRY(sl_agree_allocated(context, run.chains));
    SL_TRY(sl_checkpoint_resume(context, &checkpoint));
    int levels = 1;
    while (levels < *total && (run.chains[levels].level.temperature != run.chains->level.temperature ||
                               run.chains[levels].level.truncation != run.chains->level.truncation))
        levels++;
    SL_TRY(sl_agree_allocated(context, sl_ladder_create(&old->ladder, levels)));
    for (int j = 0; j < levels; j++) {
        old->ladder.temperature[j] = run.chains[j].level.temperature;
        old->ladder.truncation[j] = run.chains[j].level.truncation;
        old->recorded += run.chains[j].values / (dimension + 1);
    }
    old->copies = *total / levels;
    old->round = run.chains->round;
done:
    sl_checkpoint_end(context, &checkpoint);
    free(run.chains);
    return status;
}

void sl_fit_old_draws(const SlOldRun *old, SlPlan *plan) {
    SlRun run = {.plan = *plan, .round = old->round};
    for (; run.plan.draws > 0; run.plan.draws--) {
        int64_t recorded = 0;
        for (int j = 0; j < plan->ladder->count; j++)
            recorded += sl_run_recorded(&run, j);
        if (recorded == old->recorded)
            plan->draws = run.plan.draws;
        if (recorded <= old->recorded)
            return;
    }
}
