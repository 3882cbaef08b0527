#include "io/read/formats/companion.h"

#include <math.h>
#include <stdio.h>
#include <string.h>
#include <strings.h>

#include "base/collective.h"
#include "io/read/text/number.h"

enum { LONGEST_COMPANION = 16 << 20 };

int sl_root_before(const char *path, const char *ending) {
    const int root = (int)strlen(path) - (sl_ends_with(path, ".gz") ? 3 : 0) - (int)strlen(ending);
    return root >= 0 && strncasecmp(path + root, ending, strlen(ending)) == 0 ? root : -1;
}

int sl_find_ending(const char *path, const char *const *endings, int count, int *root) {
    int found = 0;
    while ((*root = sl_root_before(path, endings[found])) < 0 && found < count - 1)
        found++;
    return found;
}

int sl_root_without_number(const char *path, int root) {
    int start = root;
    while (start > 0 && sl_is_digit(path[start - 1]))
        start--;
    return start < root && start > 0 && strchr("_.", path[start - 1]) ? start - 1 : root;
}

int sl_folder_of(const char *path) {
    const char *slash = strrchr(path, '/');
    return slash ? (int)(slash + 1 - path) : 0;
}

SublevelStatus sl_defer_to(SlSource *source, int root, const char *ending, const char *holds_only) {
    char path[PATH_MAX];
    sl_companion_path(source, root, ending, path);
    sl_text_add(&source->read_with, "%s", path);
    source->holds_only = holds_only;
    return sl_agree_allocated(source->context, !source->read_with.failed);
}

bool sl_companion_path(const SlSource *source, int root, const char *ending, char path[PATH_MAX]) {
    int found = -1;
    for (int zipped = 1; source->context->rank == 0 && root >= 0 && zipped >= 0; zipped--) {
        snprintf(path, PATH_MAX, "%.*s%s%s", root, source->path, ending, zipped ? ".gz" : "");
        found = sl_is_regular_file(path) ? zipped : found;
    }
    sl_broadcast(source->context, 0, &found, 1, sizeof found);
    snprintf(path, PATH_MAX, "%.*s%s%s", root > 0 ? root : 0, source->path, ending, found == 1 ? ".gz" : "");
    return found >= 0;
}

bool sl_companion_exists(const SlSource *source, int root, const char *ending) {
    char path[PATH_MAX];
    return sl_companion_path(source, root, ending, path);
}

/* Sends what rank 0 has read, if that went well. */
static SublevelStatus share_text(Sublevel *context, SublevelStatus status, SlText *text) {
    sl_text_add_bytes(text, "", 0);
    SL_TRY(sl_agree(context, text->failed ? SUBLEVEL_ERROR_MEMORY : status));
    text->capacity = text->length + 1;
    SL_TRY(sl_broadcast_array(context, 0, &text->data, &text->capacity, 1));
    text->length = text->capacity - 1;
done:
    return status;
}

static SublevelStatus gather_comments(SlTextTable *table, const char *start, SlText *text) {
    SlText block = {0};
    SublevelStatus status = sl_stream_open(table->context, table->path, &table->stream);
    while (status == SUBLEVEL_OK && text->length < LONGEST_COMPANION) {
        block.length = 0;
        if ((status = sl_text_table_next_lines(table, &block)) != SUBLEVEL_OK || block.length == 0)
            break;
        for (SlCursor cursor = {.at = block.data, .end = block.data + block.length};
             cursor.at < cursor.end;) {
            const bool comment = sl_at_comment(&cursor), first = text->length == 0;
            const SlCell line = sl_take_line(&cursor);
            if (comment)
                sl_text_add(text, "%.*s\n", (int)line.length, line.start);
            if (comment && first && !text->failed && !strstr(text->data, start))
                text->data[text->length = 0] = '\0';
        }
    }
    sl_text_free(&block);
    return status;
}

SublevelStatus sl_read_comments(const SlSource *source, const char *start, SlText *text) {
    SlTextTable table = {.context = source->context, .path = source->path, .label = source->label};
    const bool readable = source->context->rank == 0 && sl_is_regular_file(source->path);
    const SublevelStatus status = readable ? gather_comments(&table, start, text) : SUBLEVEL_OK;
    sl_text_table_close(&table);
    return share_text(source->context, status, text);
}

SublevelStatus sl_companion_read(const SlSource *source, int root, const char *ending, SlText *text) {
    SublevelStatus status = SUBLEVEL_OK;
    char path[PATH_MAX];
    if (!sl_companion_path(source, root, ending, path))
        return SUBLEVEL_OK;
    SlStream *stream = NULL;
    if (source->context->rank == 0 &&
        (status = sl_stream_open(source->context, path, &stream)) == SUBLEVEL_OK)
        status = sl_stream_read(stream, LONGEST_COMPANION, text);
    sl_stream_close(stream);
    return share_text(source->context, status, text);
}

const char *sl_setting_in(const char *text, const char *key) {
    for (const char *line = text; line && *line; line += strcspn(line, "\n"), line += *line == '\n') {
        const char *at = line + strspn(line, " \t#\"");
        if (strncasecmp(at, key, strlen(key)) != 0)
            continue;
        at += strlen(key);
        at += strspn(at, " \t\"");
        if (*at == '=' || *at == ':')
            return at + 1 + strspn(at + 1, " \t");
    }
    return NULL;
}

double sl_number_in(const char *text, const char *key, double fallback) {
    const char *setting = sl_setting_in(text, key);
    double value;
    return setting && sl_scan_number(setting, '.', &value) && isfinite(value) ? value : fallback;
}

SublevelStatus sl_companion_number(const SlSource *source, int root, const char *ending, const char *key,
                                   double *value) {
    SlText text = {0};
    const SublevelStatus status = sl_companion_read(source, root, ending, &text);
    *value = status == SUBLEVEL_OK ? sl_number_in(text.data, key, *value) : *value;
    sl_text_free(&text);
    return status;
}

/* Takes a line, and gives its first words; those that it lacks, and all in a comment, are empty. */
static void take_words(SlCursor *cursor, SlCell *words, int count) {
    SlCursor line = *cursor;
    line.ended = sl_at_comment(cursor);
    sl_take_line(cursor);
    line.end = cursor->at - (cursor->at[-1] == '\n');
    for (int w = 0; w < count; w++)
        words[w] = line.ended ? (SlCell){line.at, 0} : sl_take_cell(&line);
}

static SlCursor words_of(const SlText *text) {
    return (SlCursor){
        .at = text->data, .end = text->data ? text->data + text->length : NULL, .delimiter = ' '};
}

bool sl_number_parameters(SlSource *source, int first, int count) {
    char name[32];
    for (int p = 0; p < count; p++)
        if (!sl_column_rename(&source->columns.at[first + p], name,
                              snprintf(name, sizeof name, "p%d", p + 1)))
            return false;
    return true;
}

/* Each line is "name label", with a star after the name of a derived parameter. */
static SublevelStatus take_names(SlSource *source, const SlText *text, int first, int count) {
    int named = 0;
    for (SlCursor cursor = words_of(text); cursor.at != cursor.end;) {
        SlCell name;
        take_words(&cursor, &name, 1);
        if (name.length == 0 || named++ >= count)
            continue;
        SlColumn *column = &source->columns.at[first + named - 1];
        const bool derived = name.length > 1 && name.start[name.length - 1] == '*';
        column->left_out = derived ? "derived" : column->left_out;
        if (!sl_column_rename(column, name.start, name.length - derived))
            return SUBLEVEL_ERROR_MEMORY;
    }
    if (named > 0 && named != count)
        return SL_REFUSE(
            source, "has %d columns of parameters, but its .paramnames file names %d; make the two agree",
            count, named);
    if (named > 0)
        return SUBLEVEL_OK;
    source->hides_derived = true;
    sl_note(source->remarks,
            "found no .paramnames file, which would name the parameters and mark derived ones");
    return sl_number_parameters(source, first, count) ? SUBLEVEL_OK : SUBLEVEL_ERROR_MEMORY;
}

/* Each line is "name low high", and may end in "periodic". */
static void take_periods(SlSource *source, const SlText *text) {
    for (SlCursor cursor = words_of(text); cursor.at != cursor.end;) {
        SlCell words[4];
        double low, high;
        take_words(&cursor, words, SL_LENGTH(words));
        if (words[3].length == 0 || !strchr("pPtT", *words[3].start) ||
            sl_cell_value(words[1], '.', &low) != SL_CELL_NUMBER ||
            sl_cell_value(words[2], '.', &high) != SL_CELL_NUMBER || !isfinite(high - low))
            continue;
        for (SlColumn *column = source->columns.at; column < source->columns.at + source->columns.count;
             column++)
            if ((int64_t)strlen(column->name) == words[0].length &&
                memcmp(column->name, words[0].start, (size_t)words[0].length) == 0)
                column->period = fabs(high - low);
    }
}

SublevelStatus sl_name_parameters(SlSource *source, int root, int first, int count) {
    SublevelStatus status;
    SlText names = {0}, ranges = {0};
    if (count < 1)
        return SL_REFUSE(source, "has too few columns for this kind of file; check -format");
    SL_TRY(sl_companion_read(source, root, ".paramnames", &names));
    SL_TRY(sl_companion_read(source, root, ".ranges", &ranges));
    SL_TRY(sl_agree(source->context, take_names(source, &names, first, count)));
    take_periods(source, &ranges);
done:
    sl_text_free(&names);
    sl_text_free(&ranges);
    return status;
}

SublevelStatus sl_name_column(SlSource *source, int column, const char *name, SlRole role) {
    if (column < 0 || column >= source->columns.count)
        return SL_REFUSE(source, "has too few columns for this kind of file; check -format");
    if (role < SL_ROLES)
        source->selection.role[role] = column;
    source->columns.at[column].left_out = "about the sampling";
    return sl_agree_allocated(source->context,
                              sl_column_rename(&source->columns.at[column], name, (int64_t)strlen(name)));
}

SublevelStatus sl_describe_weighted_rows(SlSource *source, int root, const char *energy, SlRole weight) {
    SublevelStatus status;
    SL_TRY(sl_name_column(source, 0, "weight", weight));
    SL_TRY(sl_name_column(source, 1, energy, SL_ENERGY));
    status = sl_name_parameters(source, root, 2, source->columns.count - 2);
done:
    return status;
}
