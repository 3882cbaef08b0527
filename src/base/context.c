#include "base/context.h"

#include <stdio.h>

const char *sublevel_version(void) {
    return SL_VERSION;
}

/* SUBLEVEL_TRANSFER_LIMIT lowers the limit, for MPI or file systems that mishandle large transfers. */
static int64_t transfer_limit(void) {
    const int64_t largest = INT64_C(1) << 30;
    const char *setting = getenv("SUBLEVEL_TRANSFER_LIMIT");
    int64_t limit = setting ? strtoll(setting, NULL, 10) : largest;
    return limit > 0 ? sl_min(limit, largest) : largest;
}

/* After an error, MPI's state is undefined in the whole process. */
static _Atomic bool mpi_has_failed;

static void note_failure(MPI_Comm *comm, int *error, ...) {
    (void)comm, (void)error;
    mpi_has_failed = true;
}

/* A communicator inherits its handler of errors. MPI's default ends the job, which is the caller's choice;
 * any other would let us go on with data that never came. */
static void watch_for_failures(MPI_Comm comm) {
    MPI_Errhandler inherited, own;
    MPI_Comm_get_errhandler(comm, &inherited);
    if (inherited != MPI_ERRORS_ARE_FATAL && MPI_Comm_create_errhandler(note_failure, &own) == MPI_SUCCESS) {
        MPI_Comm_set_errhandler(comm, own);
        MPI_Errhandler_free(&own);
    }
    MPI_Errhandler_free(&inherited);
}

static bool is_usable(MPI_Comm comm) {
    int started = 0, ended = 0, joins_two_groups = 0;
    MPI_Initialized(&started);
    MPI_Finalized(&ended);
    return started && !ended && comm != MPI_COMM_NULL &&
           MPI_Comm_test_inter(comm, &joins_two_groups) == MPI_SUCCESS && !joins_two_groups;
}

SublevelStatus sublevel_create(MPI_Comm comm, Sublevel **context) {
    *context = NULL;
    if (!is_usable(comm))
        return SUBLEVEL_ERROR_USAGE;
    Sublevel *made = sl_alloc(1, sizeof *made);
    int64_t limit = made ? transfer_limit() : 0;
    MPI_Allreduce(MPI_IN_PLACE, &limit, 1, MPI_INT64_T, MPI_MIN, comm);
    if (!made || limit == 0) {
        sl_memory_ran_out();
        free(made);
        return SUBLEVEL_ERROR_MEMORY;
    }
    made->transfer_limit = limit;
    if (MPI_Comm_dup(comm, &made->comm) != MPI_SUCCESS) {
        free(made);
        return SUBLEVEL_ERROR_FAILED;
    }
    watch_for_failures(made->comm);
    MPI_Comm_rank(made->comm, &made->rank);
    MPI_Comm_size(made->comm, &made->size);
    *context = made;
    return SUBLEVEL_OK;
}

void sublevel_destroy(Sublevel *context) {
    if (!context)
        return;
    if (is_usable(context->comm))
        MPI_Comm_free(&context->comm);
    sublevel_release_arrays(context);
    sl_strings_free(&context->option_names);
    sl_strings_free(&context->option_values);
    free(context);
}

const char *sublevel_error(const Sublevel *context) {
    return context ? context->message : "there is no context: MPI is not running, or memory ran out";
}

void sl_set_message(Sublevel *context, const char *format, ...) {
    char message[SL_MESSAGE_BYTES]; /* a copy, so that the old message may be one of the values */
    va_list values;
    va_start(values, format);
    vsnprintf(message, sizeof message, format, values);
    va_end(values);
    snprintf(context->message, sizeof context->message, "%s", message);
}

void sublevel_request_stop(Sublevel *context) {
    context->stop_requested = true;
}

SublevelStatus sl_stop(Sublevel *context) {
    return SL_FAIL(context, SUBLEVEL_STOPPED, "stopped on request");
}

SublevelStatus sl_first_failure(Sublevel *context, SublevelStatus status) {
    if (status == SUBLEVEL_OK && context->stop_requested && !context->defers_stop)
        status = sl_stop(context);
    if (sl_memory_ran_out())
        status = SUBLEVEL_ERROR_MEMORY;
    if (mpi_has_failed)
        status =
            SL_FAIL(context, SUBLEVEL_ERROR_FAILED, "an MPI call failed; end the job and start it again");
    int first = status == SUBLEVEL_OK ? context->size : context->rank;
    MPI_Allreduce(MPI_IN_PLACE, &first, 1, MPI_INT, MPI_MIN, context->comm);
    if (first == context->size)
        return SUBLEVEL_OK;
    int code = (int)status;
    if (status == SUBLEVEL_ERROR_MEMORY)
        sl_set_message(context, "out of memory; ask for more memory or more nodes, or use fewer samples");
    MPI_Bcast(&code, 1, MPI_INT, first, context->comm);
    MPI_Bcast(context->message, SL_MESSAGE_BYTES, MPI_CHAR, first, context->comm);
    return (SublevelStatus)code;
}

void sublevel_set_progress(Sublevel *context, SublevelProgress progress, void *user) {
    context->progress = progress;
    context->progress_user = user;
}

void sublevel_spread_trees(Sublevel *context, int spread) {
    context->spreads_trees = spread != 0;
}

void sl_phase(Sublevel *context, const char *name) {
    context->phase = name;
    if (context->progress)
        context->progress(context->progress_user, name, 0);
}

void sl_progress(Sublevel *context, int64_t done, int64_t total) {
    if (context->progress && context->phase && done > 0 && total > 0)
        context->progress(context->progress_user, context->phase, (double)done / (double)total);
}
