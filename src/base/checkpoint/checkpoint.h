/* The long steps of a run save their progress, each in one file of the -checkpoint folder. All else is redone
 * after a restart.
 *
 * A step cuts its state into numbered records, in a way that does not depend on the rank count. It calls
 * sl_checkpoint_resume, then sl_checkpoint_pause between pieces of work, and last sl_checkpoint_end. Without
 * -checkpoint these only answer a request to stop. */
#ifndef SL_BASE_CHECKPOINT_CHECKPOINT_H
#define SL_BASE_CHECKPOINT_CHECKPOINT_H

#include "base/checkpoint/records.h"
#include "base/options.h"

extern const SlOptions sl_checkpoint_options;

typedef enum {
    SL_STEP_SAMPLING,
    SL_STEP_LINKS,
    SL_STEP_TREE,
    SL_STEP_SEARCH,
    SL_STEP_RESAMPLING,
    SL_STEP_COUNT
} SlStep;

typedef struct {
    /* Set by the step; the rest starts as 0. */
    SlStep step;
    uint64_t input; /* a digest of all that the step starts from; 0 for a step that is not to be saved */
    bool takes_any_of_format_1; /* whatever its digest, if its options are the same */
    SlRecords records;

    const char *folder; /* NULL if nothing is saved */
    SlStrings recipe;   /* the options */
    double interval, saved_at, paused_at;
    int format;    /* of the records that are being unpacked */
    bool resumed;  /* records were found */
    bool finished; /* on every rank */
} SlCheckpoint;

/* Local: whether -checkpoint was given. */
bool sl_checkpoints_wanted(const Sublevel *context);

/* Collective: how many records the step has saved, if that was in format 1; otherwise 0. */
SublevelStatus sl_checkpoint_count_format_1(Sublevel *context, SlStep step, int64_t *count);

/* Collective: the digest of the input from which the step was saved; 0 if it was not, or the file is damaged.
 */
SublevelStatus sl_checkpoint_input(Sublevel *context, SlStep step, uint64_t *input);

/* Collective: unpacks the saved records, if there are any. */
SublevelStatus sl_checkpoint_resume(Sublevel *context, SlCheckpoint *checkpoint);

/* Local: whether a rank that works at its own pace should now pause. */
bool sl_checkpoint_pause_is_due(const Sublevel *context, const SlCheckpoint *checkpoint);

/* Collective: saves if the interval is up, all ranks have `finished`, or one has been asked to stop. */
SublevelStatus sl_checkpoint_pause(Sublevel *context, SlCheckpoint *checkpoint, bool finished);

/* Local; call it on every path. */
void sl_checkpoint_end(Sublevel *context, SlCheckpoint *checkpoint);

#endif
