/* Wherever blocks happen to end, text gives every row once, in order, and faults get their own line number.
 */
#include <stdio.h>
#include <string.h>
#include <unistd.h>
#include <zlib.h>

#include "base/collective.h"
#include "samples/samples.h"
#include "support/harness.h"

enum { ROWS = 300, BAD_ROW = 250 };

/* Lines differ in length, and every tenth row has a comment and a blank line before it. */
static void write_table(Sublevel *context, char *path, bool gzipped, bool faulty) {
    if (context->rank == 0) {
        gzFile file = gzdopen(mkstemp(path), gzipped ? "w" : "wT");
        require(file);
        gzputs(file, "\xEF\xBB\xBF"
                     "a,energy\r\n");
        for (int i = 0; i < ROWS; i++)
            gzprintf(file, "%s%*s%d.5,%d%s\r\n", i % 10 ? "" : "# note\n\n", i * i % 97 * (i % 50 ? 1 : 9),
                     "", i, -i, faulty && i >= BAD_ROW ? "x" : "");
        require(gzclose(file) == Z_OK);
    }
    sl_broadcast(context, 0, path, (int64_t)strlen(path), 1);
}

static void read_in_blocks(Sublevel *context, bool gzipped, bool faulty) {
    const int64_t sizes[] = {64, 101, 1000, 1 << 20}, limit = context->transfer_limit;
    char path[] = "text-blocks-XXXXXX";
    write_table(context, path, gzipped, faulty);
    for (int s = 0; s < SL_LENGTH(sizes); s++) {
        SublevelSamples *samples = NULL;
        context->transfer_limit = sizes[s];
        const SublevelStatus status = sublevel_samples_read(context, &(const char *){path}, 1, &samples);
        if (faulty) {
            require(status == SUBLEVEL_ERROR_INPUT && strstr(sublevel_error(context), "line 304: '-250x'"));
            continue;
        }
        require(status == SUBLEVEL_OK && samples->total == ROWS);
        require(samples->first == sl_part_start(ROWS, context->size, context->rank));
        for (int64_t i = 0; i < samples->count; i++)
            require(samples->x[i] == (double)(samples->first + i) + 0.5 &&
                    samples->energy[i] == (double)-(samples->first + i));
        sublevel_samples_destroy(samples);
    }
    context->transfer_limit = limit;
    if (context->rank == 0)
        unlink(path);
}

static void a_plain_file(void **state) {
    read_in_blocks(*state, false, false);
    read_in_blocks(*state, false, true);
}

static void a_stream(void **state) {
    read_in_blocks(*state, true, false);
    read_in_blocks(*state, true, true);
}

int main(void) {
    const struct CMUnitTest tests[] = {cmocka_unit_test(a_plain_file), cmocka_unit_test(a_stream)};
    return cmocka_run_group_tests(tests, start_ranks, stop_ranks);
}
