/* How fast one rank reads text, beside a bare loop of strtod over the same bytes in memory.
 *
 *   bench_parse [MEGABYTES]     writes its files in the current folder, and removes them
 *
 * Times are CPU times, user and system, and the best of three. */
#include <math.h>
#include <stdio.h>
#include <time.h>
#include <unistd.h>

#include "base/random.h"
#include "samples/samples.h"

enum { COLUMNS = 11, TRIALS = 3 };

typedef struct {
    const char *name;
    char delimiter, notation;
    int precision;
} Style;

static double cpu_seconds(void) {
    return (double)clock() / CLOCKS_PER_SEC;
}

static void make_table(const Style *style, int64_t bytes, SlText *text) {
    SlRandom random = sl_random_stream(1, 0, 0);
    for (int c = 1; c < COLUMNS; c++)
        sl_text_add(text, "x%d%c", c, style->delimiter);
    sl_text_add(text, "energy\n");
    while (text->length < bytes && !text->failed)
        for (int c = 1; c <= COLUMNS; c++) {
            const double value = sl_random_normal(&random);
            const char end = (char)(c < COLUMNS ? style->delimiter : '\n');
            if (style->notation == 'e')
                sl_text_add(text, "%.*e%c", style->precision, value, end);
            else
                sl_text_add(text, "%.*g%c", style->precision, value, end);
        }
}

/* Gives the sum of the last column. */
static double scan_with_strtod(const SlText *text) {
    double sum = 0;
    char *at = text->data;
    while (*at != '\n')
        at++;
    while (at + 1 < text->data + text->length) {
        const double value = strtod(at + 1, &at);
        sum += *at == '\n' ? value : 0;
    }
    return sum;
}

static bool measure(Sublevel *context, const Style *style, const SlText *text, const char *path) {
    double ours = INFINITY, theirs = INFINITY;
    for (int trial = 0; trial < TRIALS; trial++) {
        SublevelSamples *samples;
        const double start = cpu_seconds();
        if (sublevel_samples_read(context, &path, 1, &samples) != SUBLEVEL_OK)
            return false;
        const double middle = cpu_seconds(), expected = scan_with_strtod(text);
        theirs = fmin(theirs, cpu_seconds() - middle);
        ours = fmin(ours, middle - start);
        double sum = 0;
        for (int64_t i = 0; i < samples->count; i++)
            sum += samples->energy[i];
        sublevel_samples_destroy(samples);
        if (sum != expected)
            return false;
    }
    const double megabytes = (double)text->length / 1e6;
    printf("%-28s %8.0f %8.0f %6.1f\n", style->name, megabytes / ours, megabytes / theirs, theirs / ours);
    return true;
}

static bool try_style(Sublevel *context, const Style *style, int64_t bytes) {
    SlText text = {0};
    char path[] = "bench-parse-XXXXXX";
    make_table(style, bytes, &text);
    FILE *file = text.failed ? NULL : fdopen(mkstemp(path), "w");
    bool good = file && fwrite(text.data, (size_t)text.length, 1, file) == 1;
    good = file && fclose(file) == 0 && good && measure(context, style, &text, path);
    if (file)
        unlink(path);
    sl_text_free(&text);
    return good;
}

int main(int count, char **arguments) {
    static const Style styles[] = {{"6 digits (CmdStan)", ',', 'g', 6},
                                   {"17 digits (pandas)", ',', 'g', 17},
                                   {"19 digits (numpy.savetxt)", ' ', 'e', 18}};
    const int64_t bytes = (count > 1 ? strtoll(arguments[1], NULL, 10) : 100) * 1000000;
    Sublevel *context = NULL;
    MPI_Init(&count, &arguments);
    bool good = sublevel_create(MPI_COMM_SELF, &context) == SUBLEVEL_OK;
    printf("%-28s %8s %8s %6s\n", "MB/s", "sublevel", "strtod", "ratio");
    for (int s = 0; good && s < SL_LENGTH(styles); s++)
        good = try_style(context, &styles[s], bytes);
    if (!good)
        fprintf(stderr, "bench_parse failed, or read other numbers than strtod. %s\n",
                context ? sublevel_error(context) : "");
    sublevel_destroy(context);
    MPI_Finalize();
    return good ? EXIT_SUCCESS : EXIT_FAILURE;
}
