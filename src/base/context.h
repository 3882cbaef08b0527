/* The context, and how ranks agree on failure.
 *
 * A collective function returns an agreed status. A local failure must pass through sl_agree before the next
 * collective call, or the other ranks would wait for ever. */
#ifndef SL_BASE_CONTEXT_H
#define SL_BASE_CONTEXT_H

#include "base/memory.h"
#include "base/text.h"
#include "sublevel.h"

enum { SL_MESSAGE_BYTES = 4096 };

typedef struct SlHeld SlHeld;

struct Sublevel {
    MPI_Comm comm;
    int rank, size;
    int64_t transfer_limit; /* the most bytes in one MPI message or HDF5 transfer */
    char message[SL_MESSAGE_BYTES];
    SlStrings option_names, option_values;
    SlHeld *held; /* by sublevel_hold_arrays, the latest first */
    SublevelProgress progress;
    void *progress_user;
    const char *phase;
    bool spreads_trees;
    _Atomic bool stop_requested; /* makes sl_agree fail... */
    bool defers_stop;            /* ...unless a step will save its progress first */
};

/* For functions with a `status` variable and one exit label, `done`. */
#define SL_TRY(call)                                                                                         \
    do {                                                                                                     \
        if ((status = (call)) != SUBLEVEL_OK)                                                                \
            goto done;                                                                                       \
    } while (0)

void sl_set_message(Sublevel *context, const char *format, ...) SL_PRINTF(2, 3);

/* Local: records a message (file, place, cause, remedy) and evaluates to `status`. */
#define SL_FAIL(context, status, ...) (sl_set_message(context, __VA_ARGS__), (status))

/* Local: records why the work ends, and gives SUBLEVEL_STOPPED. */
SublevelStatus sl_stop(Sublevel *context);

SublevelStatus sl_first_failure(Sublevel *context, SublevelStatus status);

/* Collective: every rank gets the status and message of the lowest rank that failed. A memory failure
 * needs no message. */
static inline SublevelStatus sl_agree(Sublevel *context, SublevelStatus status) {
    SublevelStatus agreed = sl_first_failure(context, status);
    return agreed != SUBLEVEL_OK ? agreed : status; /* shows static analysis that a local failure stands */
}

/* Collective: fails on every rank unless `allocated` holds on all. */
static inline SublevelStatus sl_agree_allocated(Sublevel *context, bool allocated) {
    return sl_agree(context, allocated ? SUBLEVEL_OK : SUBLEVEL_ERROR_MEMORY);
}

/* Starts a phase, which lasts until the next. Every rank calls it; `name` is a short string literal. */
void sl_phase(Sublevel *context, const char *name);
/* Local: `done` of this rank's `total` steps in the current phase are finished. */
void sl_progress(Sublevel *context, int64_t done, int64_t total);

#endif
