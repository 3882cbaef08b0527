#include "io/read/source.h"

#include <math.h>
#include <stdio.h>
#include <string.h>

#include "base/collective.h"
#include "base/held.h"
#include "io/read/arrays/hdf5_arrays.h"
#include "io/read/arrays/numpy_arrays.h"
#include "io/read/json/json_arrays.h"
#include "io/read/seal.h"
#include "io/read/states.h"

static bool holds_json(Sublevel *context, const char *path) {
    SlStream *stream = NULL;
    SlText start = {0};
    const bool json = sl_stream_open(context, path, &stream) == SUBLEVEL_OK &&
                      sl_stream_read(stream, SL_JSON_BYTES, &start) == SUBLEVEL_OK &&
                      sl_looks_like_json(start.data);
    sl_stream_close(stream);
    sl_text_free(&start);
    return json;
}

/* HDF5 may follow a user block of 512 bytes or a power of two above, as in MATLAB's files. Only a regular
 * file is looked at, since what is read from a pipe is gone. */
static SlContainer container_of(Sublevel *context, const char *path) {
    FILE *file = sl_is_regular_file(path) ? fopen(path, "rb") : NULL;
    SlContainer container = SL_IN_TEXT;
    char magic[4];
    for (long at = 0; file && container == SL_IN_TEXT && at <= 4096 && fseek(file, at, SEEK_SET) == 0 &&
                      fread(magic, sizeof magic, 1, file) == 1;
         at = at ? 2 * at : 512) {
        if (memcmp(magic, "\x89HDF", 4) == 0)
            container = SL_IN_HDF5;
        else if (at == 0 && (memcmp(magic, "\x93NUM", 4) == 0 || memcmp(magic, "PK\3\4", 4) == 0))
            container = SL_IN_NUMPY;
    }
    if (!file)
        return container;
    fclose(file);
    return container == SL_IN_TEXT && holds_json(context, path) ? SL_IN_JSON : container;
}

/* Before any format is tried, since a newer sample file may look like something else. */
static SublevelStatus check_version(const SlSource *source) {
    const double version = sl_hdf5_number_attribute(&source->arrays.hdf5, "/", SL_SAMPLE_FORMAT_NAME);
    return sl_agree(source->context, version > SL_SAMPLE_FORMAT
                                         ? SL_REFUSE(source,
                                                     "has format version %.0f, but sublevel %s reads only up "
                                                     "to version %d; use a newer sublevel",
                                                     version, sublevel_version(), SL_SAMPLE_FORMAT)
                                         : SUBLEVEL_OK);
}

SublevelStatus sl_source_open(Sublevel *context, const char *path, const SlReadSettings *settings,
                              SlRemarks *remarks, SlSource *source) {
    *source = (SlSource){.context = context,
                         .settings = settings,
                         .remarks = remarks,
                         .path = path,
                         .label = strcmp(path, "-") == 0 ? "standard input" : path,
                         .container = sl_held_find(context, path) ? SL_IN_HDF5
                                      : context->rank == 0        ? container_of(context, path)
                                                                  : SL_IN_TEXT,
                         .selection = sl_select_only(NULL, 0),
                         .tempered_density = -1,
                         .energy_factor = 1,
                         .temperature = NAN,
                         .log_z = NAN};
    sl_broadcast(context, 0, &source->container, 1, sizeof source->container);
    if (source->container == SL_IN_TEXT)
        return sl_text_table_open(context, path, &source->text, &source->columns);
    if (source->container == SL_IN_JSON) {
        source->arrays = (SlArrays){.context = context, .path = path};
        return SUBLEVEL_OK;
    }
    if (source->container == SL_IN_NUMPY)
        return sl_numpy_open_arrays(context, path, &source->arrays);
    const SublevelStatus status = sl_hdf5_open_arrays(context, path, &source->arrays);
    return status == SUBLEVEL_OK ? check_version(source) : status;
}

static void remark_on_text(const SlSource *source) {
    const SlTextTable *text = &source->text;
    if (text->dialect.mark == ',')
        sl_note(source->remarks, "took commas in numbers as decimal marks");
    if (text->dialect.titles > 0)
        sl_note(source->remarks, "passed over %d line%s of text above the table", (int)text->dialect.titles,
                text->dialect.titles == 1 ? "" : "s");
    if (text->restarts > 0)
        sl_note(source->remarks,
                "passed over repeats of the header, as a restarted run or joined files have");
    if (text->cut)
        sl_warn(source->remarks, "rows_skipped",
                "The last line of %s has no end and looks cut off, so it was left out. If it is whole, add a "
                "line break after it.",
                source->label);
}

SublevelStatus sl_source_load(SlSource *source, SlRows *rows) {
    SublevelStatus status;
    if (source->container == SL_IN_TEXT) {
        SL_TRY(sl_text_table_load(&source->text, &source->columns, &source->selection, rows));
        remark_on_text(source);
    } else if (source->container == SL_IN_JSON) {
        SL_TRY(sl_json_load(&source->arrays, &source->columns, &source->selection, rows));
    } else {
        SL_TRY(sl_arrays_load(&source->arrays, &source->columns, &source->selection, rows));
    }
    if (source->selection.states >= 0)
        SL_TRY(sl_spell_out_states(source->context, source->label, source->space, rows));
    status = sl_rows_arrange(source->context, rows);
done:
    return status;
}

SublevelStatus sl_source_close(SlSource *source, SublevelStatus status) {
    sl_text_table_close(&source->text);
    status = sl_arrays_close(&source->arrays, status);
    sl_columns_free(&source->columns);
    free(source->selection.coordinates);
    sl_ladder_free(&source->ladder);
    sl_stated_free(&source->stated);
    sl_text_free(&source->read_with);
    *source = (SlSource){0};
    return status;
}

SL_PRINTF(2, 0) static void add_once(SlStrings *strings, const char *format, va_list values) {
    SlText text = {0};
    sl_text_add_list(&text, format, values);
    if (!text.failed)
        sl_strings_add(strings, "%s", text.data);
    sl_strings_drop_repeat(strings);
    strings->failed = strings->failed || text.failed;
    sl_text_free(&text);
}

void sl_note(SlRemarks *remarks, const char *format, ...) {
    va_list values;
    va_start(values, format);
    add_once(&remarks->notes, format, values);
    va_end(values);
}

void sl_warn(SlRemarks *remarks, const char *code, const char *format, ...) {
    va_list values;
    va_start(values, format);
    sl_warnings_add_list(&remarks->warnings, code, format, values);
    va_end(values);
}

void sl_set_source_message(const SlSource *source, const char *format, ...) {
    char cause[SL_MESSAGE_BYTES];
    va_list values;
    va_start(values, format);
    vsnprintf(cause, sizeof cause, format, values);
    va_end(values);
    sl_set_message(source->context, "%s: %s", source->label, cause);
}

bool sl_source_cast(SlSource *source, SlRole role, const char *name) {
    const int column = sl_columns_find(&source->columns, name);
    if (column >= 0)
        source->selection.role[role] = column;
    return column >= 0;
}

SublevelStatus sl_source_cast_array(SlSource *source, SlRole role, const char *name, unsigned spans) {
    SlArray *array = sl_arrays_find(&source->arrays, name);
    const int column = source->columns.count;
    const SublevelStatus status =
        array ? sl_arrays_add_spanning(&source->arrays, array, spans, name, &source->columns) : SUBLEVEL_OK;
    if (status != SUBLEVEL_OK)
        return status;
    if (source->columns.count != column + 1)
        return SL_REFUSE(
            source, "%s is missing, or has not the shape of the other arrays; the file is damaged", name);
    source->selection.role[role] = column;
    return SUBLEVEL_OK;
}

bool sl_source_is_bare(const SlSource *source) {
    return source->container == SL_IN_TEXT && source->text.dialect.header.length == 0;
}
