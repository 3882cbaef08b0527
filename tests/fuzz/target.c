#include "target.h"

#include <math.h>
#include <stdio.h>
#include <unistd.h>

#include "base/options.h"
#include "samples/samples.h"

/* Open MPI's own leaks are not ours to report. */
__attribute__((weak)) void __lsan_disable(void); /* NOLINT(bugprone-reserved-identifier) */
__attribute__((weak)) void __lsan_enable(void);  /* NOLINT(bugprone-reserved-identifier) */

static Sublevel *context;
static SlText folder;
static SlStrings files;

static void insist(bool condition, const char *what) {
    if (condition)
        return;
    fprintf(stderr, "broken: %s\n", what);
    abort();
}

static void stop(void) {
    rmdir(folder.data);
    sublevel_destroy(context);
    MPI_Finalize();
}

static void start(void) {
    sl_text_add(&folder, "%s/sublevel-fuzz-XXXXXX", getenv("TMPDIR") ? getenv("TMPDIR") : "/tmp");
    insist(!folder.failed && mkdtemp(folder.data), "a scratch folder");
    if (__lsan_disable)
        __lsan_disable();
    MPI_Init(NULL, NULL);
    insist(sublevel_create(MPI_COMM_SELF, &context) == SUBLEVEL_OK, "a context");
    if (__lsan_enable)
        __lsan_enable();
    atexit(stop);
}

void put_file(const char *name, const uint8_t *data, size_t size) {
    if (!context)
        start();
    sl_strings_add(&files, "%s/%s", folder.data, name);
    FILE *file = files.failed ? NULL : fopen(files.items[files.count - 1], "wb");
    insist(file && fwrite(data, 1, size, file) == size && fclose(file) == 0, "a scratch file");
}

static void check(const SublevelSamples *samples) {
    insist(samples->count > 0 && samples->dimension > 0 && samples->names.count == samples->dimension,
           "the shape");
    insist(!samples->level == (samples->ladder.count == 0), "levels go with a ladder");
    for (int j = 0; j < samples->dimension; j++)
        insist(isfinite(samples->period[j]) && samples->period[j] >= 0, "periods");
    for (int j = 0; j < samples->ladder.count; j++)
        insist(samples->ladder.temperature[j] > 0, "temperatures");
    for (int64_t i = 0; i < samples->count * samples->dimension; i++)
        insist(isfinite(samples->x[i]), "coordinates");
    for (int64_t i = 0; i < samples->count; i++) {
        insist(isfinite(samples->energy[i]), "energies");
        insist(!samples->level || (samples->level[i] >= 0 && samples->level[i] < samples->ladder.count),
               "levels");
        insist(!samples->chain || (samples->chain[i] >= 0 && samples->chain[i] < samples->chain_count),
               "chains");
        insist(!samples->repeats || samples->repeats[i] > 0, "repeats");
        insist(!samples->log_weight || samples->log_weight[i] < INFINITY, "weights");
    }
}

void read_files(const char *const *options, int64_t block_bytes) {
    SublevelSamples *samples = NULL;
    for (const char *const *option = options; *option; option += 2)
        sl_option_set(context, option[0], option[1]);
    context->transfer_limit = block_bytes;
    context->message[0] = '\0';
    if (sublevel_samples_read(context, (const char *const *)files.items, 1, &samples) == SUBLEVEL_OK)
        check(samples);
    else
        insist(!samples && *sublevel_error(context), "a failure has a message");
    sublevel_samples_destroy(samples);
    for (const char *const *option = options; *option; option += 2)
        sl_option_set(context, option[0], NULL);
    for (int64_t f = 0; f < files.count; f++)
        unlink(files.items[f]);
    sl_strings_free(&files);
}
