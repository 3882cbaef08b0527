/* The formats that hold samples. They are written piece by piece, so their size is no limit. */
#include <inttypes.h>
#include <string.h>

#include "base/files.h"
#include "io/write/escape.h"
#include "io/write/export/export.h"
#include "io/write/scan.h"
#include "io/write/words.h"

enum { BYTES_AT_ONCE = 1 << 20 };

typedef struct {
    SlExport *export;
    void (*add_row)(SlText *text, const SlView *view, const SlRow *row);
    const char *path;
    char *temporary;
    SlText waiting;
} Stream;

static SublevelStatus flush(Stream *stream) {
    const SublevelStatus status =
        sl_output_append(stream->export->context, stream->temporary, stream->path, &stream->waiting);
    stream->waiting.length = 0;
    return status;
}

static SublevelStatus take_row(void *user, const SlRow *row) {
    Stream *stream = user;
    stream->add_row(&stream->waiting, stream->export->view, row);
    return stream->waiting.length > BYTES_AT_ONCE ? flush(stream) : SUBLEVEL_OK;
}

static SublevelStatus write_rows(Stream *stream) {
    SublevelStatus status;
    SlExport *export = stream->export;
    SL_TRY(sl_export_claim(export, stream->path));
    SL_TRY(sl_output_begin(export->context, stream->path, &stream->temporary));
    SL_TRY(sl_scan_rows(export->context, export->view, export->top, take_row, stream));
    if (export->context->rank == 0)
        status = flush(stream);
done:
    sl_text_free(&stream->waiting);
    return sl_output_finish(export->context, status, stream->temporary, stream->path);
}

static SlWord index_word(int32_t index) {
    return index < 0 ? (SlWord){""} : sl_word("%d", index);
}

static void add_csv_row(SlText *text, const SlView *view, const SlRow *row) {
    sl_text_add(text, "%" PRId64 ",%s,%s,%s,%.10g,%s", row->index, index_word(row->chain).text,
                index_word(row->level).text,
                index_word(row->leaf == SL_NO_NODE ? -1 : view->info[row->leaf].id).text,
                exp(row->log_weight), sl_exact_word(row->energy).text);
    for (int j = 0, used = sl_used_dimension(view->tree, row->x); j < view->tree->dimension; j++)
        sl_text_add(text, ",%s", j < used ? sl_exact_word(row->x[j]).text : "");
    sl_text_add(text, "\n");
}

SublevelStatus sl_export_csv(SlExport *export) {
    Stream stream = {.export = export, .add_row = add_csv_row, .path = export->path};
    sl_text_add(&stream.waiting, "row,chain,level,leaf,weight,%senergy",
                export->view->tree->is_marginal ? "free_" : "");
    sl_text_add_csv_names(&stream.waiting, &export->view->tree->names);
    return write_rows(&stream);
}

static void add_getdist_row(SlText *text, const SlView *view, const SlRow *row) {
    sl_text_add(text, "%.10g %s", exp(row->log_weight),
                sl_exact_word(fmax(row->energy, view->target.truncation) / view->target.temperature).text);
    for (int j = 0; j < view->tree->dimension; j++)
        sl_text_add(text, " %s", sl_exact_word(row->x[j]).text);
    sl_text_add(text, "\n");
}

typedef struct {
    const SublevelTree *tree;
    double *lowest;
} Ranges;

static SublevelStatus lower_ranges(void *user, const SlRow *row) {
    const Ranges *ranges = user;
    for (int j = 0; j < ranges->tree->dimension; j++)
        ranges->lowest[j] = fmin(ranges->lowest[j], row->x[j]);
    return SUBLEVEL_OK;
}

/* A tree does not record where each period starts, so the lowest sample of all stands for that. */
static SublevelStatus export_ranges(SlExport *export, const char *path) {
    SublevelStatus status;
    const SublevelTree *tree = export->view->tree;
    bool periodic = false;
    for (int j = 0; j < tree->dimension; j++)
        periodic = periodic || tree->period[j] > 0;
    if (!periodic)
        return SUBLEVEL_OK;
    Ranges ranges = {tree, sl_alloc(tree->dimension, sizeof(double))};
    SlText text = {0};
    SL_TRY(sl_agree_allocated(export->context, ranges.lowest));
    for (int j = 0; j < tree->dimension; j++)
        ranges.lowest[j] = INFINITY;
    SL_TRY(sl_scan_rows(export->context, export->view, SL_NO_NODE, lower_ranges, &ranges));
    for (int j = 0; j < tree->dimension; j++)
        if (tree->period[j] > 0) {
            sl_text_add_word(&text, tree->names.items[j]);
            sl_text_add(&text, " %s %s periodic\n", sl_exact_word(ranges.lowest[j]).text,
                        sl_exact_word(ranges.lowest[j] + tree->period[j]).text);
        }
    status = sl_export_text(export, path, &text);
done:
    free(ranges.lowest);
    return status;
}

/* GetDist is given a root, and opens ROOT.txt, ROOT.paramnames and ROOT.ranges. */
SublevelStatus sl_export_getdist(SlExport *export) {
    SublevelStatus status;
    const SublevelTree *tree = export->view->tree;
    const char *dot = strrchr(export->path, '.');
    const int root =
        (int)(dot && strcmp(dot, ".txt") == 0 ? (size_t)(dot - export->path) : strlen(export->path));
    SlStrings paths = {0};
    SlText names = {0};
    sl_strings_add(&paths, "%.*s.txt", root, export->path);
    sl_strings_add(&paths, "%.*s.paramnames", root, export->path);
    sl_strings_add(&paths, "%.*s.ranges", root, export->path);
    SL_TRY(sl_agree_allocated(export->context, !paths.failed));
    SL_TRY(write_rows(&(Stream){.export = export, .add_row = add_getdist_row, .path = paths.items[0]}));
    for (int j = 0; j < tree->dimension; j++) {
        sl_text_add_word(&names, tree->names.items[j]);
        sl_text_add(&names, "\n");
    }
    SL_TRY(sl_export_text(export, paths.items[1], &names));
    status = export_ranges(export, paths.items[2]);
done:
    sl_strings_free(&paths);
    return status;
}
