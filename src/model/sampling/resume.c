#include "model/sampling/resume.h"

#include "base/checkpoint/checkpoint.h"
#include "base/collective.h"

typedef struct {
    SlRun *run;
    int64_t earlier_evaluations; /* those before the first round, which a restart makes again */
} Progress;

static bool holds_chain(void *user, int64_t chain) {
    const SlRun *run = ((Progress *)user)->run;
    return chain >= run->first && chain < run->first + run->count;
}

static int64_t values_drawn(const SlRun *run, int64_t chain) {
    int64_t draws = 0;
    for (int round = 0; round < run->round; round++) {
        const SlStint stint = sl_run_stint(run, chain, round);
        draws += stint.burning_in ? 0 : stint.end - stint.first;
    }
    return draws * sl_run_width(run);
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

SublevelStatus sl_run_finish_resumably(Sublevel *context, SlRun *run) {
    SublevelStatus status;
    if (!sl_checkpoints_wanted(context))
        return sl_run_finish(context, run);
    Progress progress = {run, run->model->evaluations};
    SlCheckpoint checkpoint = {.step = SL_STEP_SAMPLING,
                               .input = digest_start(context, run),
                               .records = {run->total, &progress, holds_chain, pack_chain, unpack_chain}};
    SL_TRY(sl_checkpoint_resume(context, &checkpoint));
    sl_reduce(context, &run->round, 1, MPI_INT, MPI_MAX); /* a rank may have no chain to learn it from */
    while (run->round < run->rounds) {
        SL_TRY(run->plan.sampler->advance(context, run));
        SL_TRY(sl_model_check(context, run->model)); /* a restart would forget the fault */
        sl_progress(context, ++run->round, run->rounds);
        SL_TRY(sl_checkpoint_pause(context, &checkpoint, run->round == run->rounds));
    }
done:
    sl_checkpoint_end(context, &checkpoint);
    return status;
}
