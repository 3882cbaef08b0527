#include "model/search/journal.h"

#include "base/checkpoint/checkpoint.h"
#include "base/collective.h"

struct SlJournal {
    SlCheckpoint checkpoint;
    SlText bytes;    /* each result, after its length */
    int64_t whole;   /* the bytes of finished steps */
    int64_t unsaved; /* the steps since the last save */
    int64_t at;      /* the bytes that this run has passed */
    bool packs, misfit;
};

static bool holds(void *user, int64_t record) {
    (void)user, (void)record;
    return true;
}

static void pack(void *user, int64_t record, SlText *bytes) {
    const SlJournal *journal = user;
    (void)record;
    if (journal->packs)
        sl_pack(bytes, journal->bytes.data, journal->whole, 1);
}

static bool unpack(void *user, int64_t record, SlUnpacker *from) {
    SlJournal *journal = user;
    (void)record;
    sl_pack(&journal->bytes, from->bytes, from->left, 1);
    journal->whole = from->left;
    from->left = 0;
    return !journal->bytes.failed;
}

/* A model that is given as functions has no file to be known by, so its energy at one point stands in. */
static SublevelStatus digest_model(Sublevel *context, SublevelModel *model, uint64_t *digest) {
    const int64_t evaluations = model->evaluations;
    SlRandom random = sl_random_stream(0, 0, 0);
    double energy = 0;
    const SublevelStatus status = context->rank == 0
                                      ? sl_model_start(context, model, 0, &random, model->wrapped, &energy)
                                      : SUBLEVEL_OK;
    const float rough[] = {(float)energy, (float)model->dimension}; /* another CPU may round otherwise */
    model->evaluations = evaluations;
    *digest = sl_digest(0, rough, 1, sizeof rough);
    sl_broadcast(context, 0, digest, 1, sizeof *digest);
    return sl_agree(context, status);
}

SublevelStatus sl_journal_open(Sublevel *context, SublevelModel *model, uint64_t input) {
    SublevelStatus status;
    if (!sl_checkpoints_wanted(context) || model->journal)
        return SUBLEVEL_OK;
    SlJournal *journal = model->journal = sl_alloc(1, sizeof *journal);
    SL_TRY(sl_agree_allocated(context, journal));
    if (input == 0)
        SL_TRY(digest_model(context, model, &input));
    journal->packs = context->rank == 0;
    journal->checkpoint =
        (SlCheckpoint){.step = SL_STEP_SEARCH, .input = input, .records = {1, journal, holds, pack, unpack}};
    status = sl_checkpoint_resume(context, &journal->checkpoint);
    context->defers_stop = false; /* sl_journal_close saves what is finished */
done:
    return status;
}

bool sl_journal_replays(const SublevelModel *model) {
    return model->journal && model->journal->at < model->journal->whole;
}

void sl_journal_pass(SublevelModel *model, void *items, int64_t count, size_t size) {
    SlJournal *journal = model->journal;
    int64_t length = count * (int64_t)size;
    if (sl_journal_replays(model)) {
        SlUnpacker from = {journal->bytes.data + journal->at, journal->whole - journal->at};
        journal->misfit = journal->misfit || !sl_unpack(&from, &length, 1, sizeof length) ||
                          length != count * (int64_t)size || !sl_unpack(&from, items, count, size);
        journal->at = journal->misfit ? journal->at : journal->whole - from.left;
    } else if (journal) {
        sl_pack(&journal->bytes, &length, 1, sizeof length);
        sl_pack(&journal->bytes, items, count, size);
        journal->at = journal->bytes.length;
    }
}

SublevelStatus sl_journal_pass_array(Sublevel *context, SublevelModel *model, void *array, int64_t *count,
                                     size_t size) {
    void **items = array;
    if (!model->journal)
        return SUBLEVEL_OK;
    sl_journal_pass(model, count, 1, sizeof *count);
    if (sl_journal_replays(model)) {
        *count = *count >= 0 && *count <= model->journal->whole ? *count : 0;
        *items = sl_alloc(*count, size);
    }
    if (*items)
        sl_journal_pass(model, *items, *count, size);
    return sl_agree_allocated(context, *items);
}

static SublevelStatus pause_journal(Sublevel *context, SlJournal *journal, bool must_save) {
    const bool deferred = context->defers_stop;
    const double saved_at = journal->checkpoint.saved_at;
    context->defers_stop = true;
    const SublevelStatus status = sl_checkpoint_pause(context, &journal->checkpoint, must_save);
    context->defers_stop = deferred;
    journal->unsaved = journal->checkpoint.saved_at == saved_at ? journal->unsaved : 0;
    return status;
}

SublevelStatus sl_journal_end_step(Sublevel *context, SublevelModel *model) {
    enum { EVALUATIONS, LATE_RANKS, TOTALS };
    SublevelStatus status;
    SlJournal *journal = model->journal;
    SlPace *pace = &model->pace;
    const bool replays = sl_journal_replays(model);
    int64_t totals[TOTALS] = {model->evaluations, pace->deadline > 0 && sl_wall_seconds() > pace->deadline};
    SL_TRY(sl_model_check(context, model));
    sl_reduce(context, totals, TOTALS, MPI_INT64_T, MPI_SUM);
    sl_journal_pass(model, totals, TOTALS, sizeof *totals);
    pace->overdue = pace->out_of_time = totals[LATE_RANKS] > 0;
    if (!journal)
        return SUBLEVEL_OK;
    SL_TRY(sl_agree_allocated(context, !journal->bytes.failed));
    if (journal->misfit)
        return SL_FAIL(
            context, SUBLEVEL_ERROR_INPUT,
            "%s: this checkpoint was made by another build of sublevel; to start afresh, delete it "
            "or give -checkpoint another folder",
            journal->checkpoint.folder);
    if (replays) {
        model->evaluations = context->rank == 0 ? totals[EVALUATIONS] : 0;
    } else {
        journal->whole = journal->at;
        journal->unsaved++;
        status = pause_journal(context, journal, false);
    }
done:
    return status;
}

SublevelStatus sl_journal_save(Sublevel *context, SublevelModel *model) {
    return model->journal && model->journal->unsaved > 0 ? pause_journal(context, model->journal, true)
                                                         : SUBLEVEL_OK;
}

SublevelStatus sl_journal_close(Sublevel *context, SublevelModel *model, SublevelStatus status) {
    SlJournal *journal = model->journal;
    if (!journal)
        return status;
    if (status == SUBLEVEL_OK || status == SUBLEVEL_STOPPED) {
        const SublevelStatus saved = sl_journal_save(context, model);
        status = saved == SUBLEVEL_OK ? status : saved;
    }
    sl_checkpoint_end(context, &journal->checkpoint);
    sl_text_free(&journal->bytes);
    free(journal);
    model->journal = NULL;
    return status;
}
