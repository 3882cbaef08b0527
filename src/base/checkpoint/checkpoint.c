#include "base/checkpoint/checkpoint.h"

#include <dirent.h>
#include <errno.h>
#include <math.h>
#include <stdio.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "base/checkpoint/recipe.h"
#include "base/collective.h"

enum { FORMAT_VERSION = 2, PATH_BYTES = 4096 };

/* The most seconds between pauses. Each pause makes ranks wait for each other, but a request to stop is only
 * seen at one. */
static const double LONGEST_STRETCH = 5;

static const char *const file_names[SL_STEP_COUNT] = {"sampling.checkpoint", "links.checkpoint",
                                                      "tree.checkpoint", "search.checkpoint",
                                                      "resampling.checkpoint"};

typedef struct {
    const char *folder;
    double interval;
} Settings;

static const SlOption options[] = {
    {{"-checkpoint", "FOLDER", NULL, "save progress here, also on SIGTERM or SIGUSR1, and resume from it"},
     SL_STRING,
     offsetof(Settings, folder),
     0,
     0},
    {{"-checkpoint_interval", "SECONDS", "600", "the time between checkpoints"},
     SL_REAL,
     offsetof(Settings, interval),
     0,
     INFINITY}};

const SlOptions sl_checkpoint_options = {.options = options, .count = SL_LENGTH(options)};

bool sl_checkpoints_wanted(const Sublevel *context) {
    return sl_option_given(context, "-checkpoint");
}

static const char *path_of(const char *folder, SlStep step, char path[PATH_BYTES]) {
    snprintf(path, PATH_BYTES, "%s/%s", folder, file_names[step]);
    return path;
}

static bool is_ours(const char *name, const char *ending) {
    const size_t length = strlen(name);
    for (int step = 0; step < SL_STEP_COUNT; step++)
        if (strncmp(name, file_names[step], strlen(file_names[step])) == 0 &&
            strcmp(name + length - strlen(ending), ending) == 0)
            return true;
    return false;
}

static void remove_files(const char *folder, const char *ending) {
    DIR *listing = opendir(folder);
    if (!listing)
        return;
    for (const struct dirent *entry; (entry = readdir(listing));)
        if (is_ours(entry->d_name, ending))
            unlinkat(dirfd(listing), entry->d_name, 0);
    closedir(listing);
}

void sublevel_checkpoint_remove(Sublevel *context) {
    const char *folder = sl_option_given(context, "-checkpoint");
    if (folder && context->rank == 0) {
        remove_files(folder, ".part");
        remove_files(folder, ".checkpoint");
        rmdir(folder); /* fails if the user keeps anything else there */
    }
}

/* Also clears away what a run that was killed while saving has left. */
static SublevelStatus inspect_folder(Sublevel *context, const char *folder, bool present[SL_STEP_COUNT]) {
    char path[PATH_BYTES];
    snprintf(path, sizeof path, "%s/.", folder);
    if ((mkdir(folder, 0777) != 0 && errno != EEXIST) || access(path, R_OK | W_OK | X_OK) != 0)
        return SL_FAIL(context, SUBLEVEL_ERROR_IO,
                       "%s: cannot be used for checkpoints: %s; give -checkpoint a folder that you can write",
                       folder, strerror(errno));
    remove_files(folder, ".part");
    for (SlStep step = 0; step < SL_STEP_COUNT; step++)
        present[step] = access(path_of(folder, step, path), F_OK) == 0;
    return SUBLEVEL_OK;
}

static SublevelStatus refuse(Sublevel *context, const SlCheckpoint *checkpoint, const char *cause) {
    return SL_FAIL(context, SUBLEVEL_ERROR_INPUT,
                   "%s: this checkpoint %s; to start afresh, delete it or give -checkpoint another folder",
                   checkpoint->folder, cause);
}

/* Another step's file must be of this run too, since it will be deleted with the rest. */
static SublevelStatus load(Sublevel *context, SlCheckpoint *checkpoint, SlStep step) {
    SublevelStatus status;
    char path[PATH_BYTES], cause[SL_MESSAGE_BYTES / 2] = "";
    SlHdf5 file = {0};
    SlStrings recipe = {0};
    uint64_t version = 0, input = 0;
    SL_TRY(sl_hdf5_open(context, path_of(checkpoint->folder, step, path), &file));
    SL_TRY(sl_read_number(&file, "format", &version));
    if (version < 1 || version > FORMAT_VERSION) {
        snprintf(cause, sizeof cause,
                 "has format version %llu, and this sublevel reads only up to version %d",
                 (unsigned long long)version, FORMAT_VERSION);
        goto done;
    }
    SL_TRY(sl_hdf5_read_strings(&file, "recipe", &recipe));
    if (sl_recipes_differ(&recipe, &checkpoint->recipe, cause, sizeof cause) || step != checkpoint->step)
        goto done;
    SL_TRY(sl_read_number(&file, "input", &input));
    if (input != checkpoint->input && !(version == 1 && checkpoint->takes_any_of_format_1)) {
        snprintf(cause, sizeof cause, "was made from other input");
        goto done;
    }
    checkpoint->format = (int)version;
    SL_TRY(sl_records_read(&file, &checkpoint->records));
    checkpoint->resumed = true;
done:
    sl_strings_free(&recipe);
    status = sl_hdf5_close(&file, status);
    if (status == SUBLEVEL_ERROR_INPUT)
        snprintf(cause, sizeof cause, "is cut off or damaged (%s)", file_names[step]);
    return *cause ? refuse(context, checkpoint, cause) : status;
}

static SublevelStatus save(Sublevel *context, const SlCheckpoint *checkpoint) {
    SublevelStatus status;
    char path[PATH_BYTES];
    SlHdf5 file = {0};
    const uint64_t version = FORMAT_VERSION;
    SL_TRY(sl_hdf5_create(context, path_of(checkpoint->folder, checkpoint->step, path), &file));
    SL_TRY(sl_hdf5_write_common(&file, "format", H5T_NATIVE_UINT64, 1, 0, &version));
    SL_TRY(sl_hdf5_write_strings(&file, "recipe", &checkpoint->recipe));
    SL_TRY(sl_hdf5_write_common(&file, "input", H5T_NATIVE_UINT64, 1, 0, &checkpoint->input));
    status = sl_records_write(&file, &checkpoint->records);
done:
    return sl_hdf5_close(&file, status);
}

/* A file that is damaged counts as none here: sl_checkpoint_resume says what is wrong with it. */
SublevelStatus sl_checkpoint_count_format_1(Sublevel *context, SlStep step, int64_t *count) {
    SublevelStatus status;
    const int64_t numbers_a_record = 3, most_records = INT64_C(1) << 24;
    const char *folder = sl_option_given(context, "-checkpoint");
    char path[PATH_BYTES];
    SlHdf5 file = {0};
    SlShape index = {0};
    uint64_t version = 0;
    *count = 0;
    if (!folder || sl_total(context, access(path_of(folder, step, path), F_OK) != 0) > 0)
        return SUBLEVEL_OK;
    SL_TRY(sl_hdf5_open(context, path, &file));
    SL_TRY(sl_read_number(&file, "format", &version));
    SL_TRY(sl_hdf5_shape(&file, "index", &index));
    *count = version == 1 ? sl_min(index.rows / numbers_a_record, most_records) : 0;
done:
    status = sl_hdf5_close(&file, status);
    return status == SUBLEVEL_ERROR_INPUT ? SUBLEVEL_OK : status;
}

SublevelStatus sl_checkpoint_input(Sublevel *context, SlStep step, uint64_t *input) {
    const char *folder = sl_option_given(context, "-checkpoint");
    char path[PATH_BYTES];
    SlHdf5 file = {0};
    *input = 0;
    if (!folder || sl_total(context, access(path_of(folder, step, path), F_OK) != 0) > 0)
        return SUBLEVEL_OK;
    SublevelStatus status = sl_hdf5_open(context, path, &file);
    status = sl_hdf5_close(&file, status == SUBLEVEL_OK ? sl_read_number(&file, "input", input) : status);
    return status == SUBLEVEL_ERROR_INPUT ? SUBLEVEL_OK : status;
}

SublevelStatus sl_checkpoint_resume(Sublevel *context, SlCheckpoint *checkpoint) {
    SublevelStatus status;
    Settings settings;
    bool present[SL_STEP_COUNT] = {false};
    SL_TRY(sl_options_read(context, &sl_checkpoint_options, &settings));
    if (!settings.folder || checkpoint->input == 0)
        goto done;
    checkpoint->folder = settings.folder;
    checkpoint->interval = settings.interval;
    SL_TRY(sl_recipe_create(context, &checkpoint->recipe));
    SL_TRY(sl_agree(context,
                    context->rank == 0 ? inspect_folder(context, settings.folder, present) : SUBLEVEL_OK));
    sl_broadcast(context, 0, present, SL_STEP_COUNT, sizeof *present);
    for (SlStep step = 0; step < SL_STEP_COUNT; step++)
        if (present[step])
            SL_TRY(load(context, checkpoint, step));
    context->defers_stop = true;
    checkpoint->saved_at = checkpoint->paused_at = MPI_Wtime();
done:
    return status;
}

bool sl_checkpoint_pause_is_due(const Sublevel *context, const SlCheckpoint *checkpoint) {
    return context->stop_requested || (checkpoint->folder && MPI_Wtime() - checkpoint->paused_at >=
                                                                 fmin(checkpoint->interval, LONGEST_STRETCH));
}

SublevelStatus sl_checkpoint_pause(Sublevel *context, SlCheckpoint *checkpoint, bool finished) {
    enum { STOP, DUE, BUSY, VOTES };
    int votes[VOTES] = {[STOP] = context->stop_requested,
                        [DUE] = MPI_Wtime() - checkpoint->saved_at >= checkpoint->interval,
                        [BUSY] = !finished};
    SublevelStatus status = SUBLEVEL_OK;
    sl_reduce(context, votes, VOTES, MPI_INT, MPI_MAX);
    checkpoint->finished = !votes[BUSY];
    if (checkpoint->folder && (votes[STOP] || votes[DUE] || checkpoint->finished)) {
        status = save(context, checkpoint);
        checkpoint->saved_at = MPI_Wtime();
    }
    checkpoint->paused_at = MPI_Wtime();
    return status == SUBLEVEL_OK && votes[STOP] ? sl_stop(context) : status;
}

void sl_checkpoint_end(Sublevel *context, SlCheckpoint *checkpoint) {
    if (checkpoint->folder)
        context->defers_stop = false;
    sl_strings_free(&checkpoint->recipe);
}
