#include "io/read/column.h"

#include <string.h>
#include <strings.h>

#include "io/read/stream.h"

bool sl_column_rename(SlColumn *column, const char *name, int64_t length) {
    SlText text = {0};
    sl_text_add_as_utf8(&text, name, length);
    if (text.failed) {
        sl_text_free(&text);
        return false;
    }
    for (int64_t i = 0; i < text.length; i++)
        if ((unsigned char)text.data[i] < ' ')
            text.data[i] = ' ';
    free(column->name);
    column->name = text.data;
    return true;
}

SlColumn *sl_columns_add(SlColumnList *columns, const char *name, int64_t length) {
    SlText numbered = {0};
    SlColumn column = {0};
    if (length == 0)
        sl_text_add(&numbered, "column%d", columns->count + 1);
    const bool good =
        !numbered.failed && sl_reserve(&columns->at, &columns->capacity, columns->count + 1, sizeof column) &&
        sl_column_rename(&column, length ? name : numbered.data, length ? length : numbered.length);
    sl_text_free(&numbered);
    if (!good)
        return NULL;
    columns->at[columns->count] = column;
    return &columns->at[columns->count++];
}

SlSelection sl_select_only(int *columns, int count) {
    SlSelection selection = {.dimension = count, .states = -1};
    selection.coordinates = columns;
    for (int r = 0; r < SL_ROLES; r++)
        selection.role[r] = -1;
    return selection;
}

int sl_columns_find(const SlColumnList *columns, const char *name) {
    for (int c = 0; c < columns->count; c++)
        if (strcasecmp(columns->at[c].name, name) == 0)
            return c;
    return -1;
}

void sl_columns_free(SlColumnList *columns) {
    for (int c = 0; c < columns->count; c++)
        free(columns->at[c].name);
    free(columns->at);
    *columns = (SlColumnList){0};
}

bool sl_name_is(const char *name, const char *choices) {
    const char *slash = strrchr(name, '/');
    char bare[40];
    size_t length = 0;
    for (name = slash ? slash + 1 : name; *name && length < sizeof bare; name++)
        if (!strchr(" ._", *name) && (*name != '-' || length == 0))
            bare[length++] = *name;
    while (*choices) {
        const size_t span = strcspn(choices, "|");
        if (span == length && strncasecmp(choices, bare, length) == 0)
            return true;
        choices += span + (choices[span] == '|');
    }
    return false;
}

bool sl_ends_with(const char *text, const char *ending) {
    const size_t length = strlen(text), tail = strlen(ending);
    return length >= tail && strcasecmp(text + length - tail, ending) == 0;
}
