#include "io/read/lookup.h"

#include <string.h>
#include <strings.h>

enum { MOST_NAMED = 40 };

/* How many columns from `first` on are marked elements of one array. */
static int elements_from(const SlColumnList *columns, const bool *marks, int first) {
    const char *name = columns->at[first].name;
    const int stem = sl_stem_length(name);
    int end = first + 1;
    while (name[stem] && end < columns->count && (!marks || marks[end]) &&
           strncmp(columns->at[end].name, name, (size_t)stem + 1) == 0)
        end++;
    return end - first;
}

int sl_add_column_names(SlText *text, const SlColumnList *columns, const bool *marks, const char *separator) {
    int named = 0, total = 0;
    sl_text_add(text, "%s", "");
    for (int c = 0, run; c < columns->count; c += run) {
        run = !marks || marks[c] ? elements_from(columns, marks, c) : 1;
        if (marks && !marks[c])
            continue;
        total += run;
        if (named++ >= MOST_NAMED)
            continue;
        sl_text_add(text, "%s%s", named > 1 ? separator : "", columns->at[c].name);
        if (run > 1)
            sl_text_add(text, "%s%s", run > 2 ? " to " : separator, columns->at[c + run - 1].name);
    }
    if (named > MOST_NAMED)
        sl_text_add(text, " and more");
    return total;
}

static void add_array_names(SlText *text, const SlArrays *arrays) {
    for (int a = 0; a < arrays->count && a < MOST_NAMED; a++) {
        sl_text_add(text, "%s%s ", a ? ", " : "", *arrays->at[a].name ? arrays->at[a].name : "one of shape");
        sl_text_add_shape(text, arrays->at[a].axes, arrays->at[a].extent);
    }
    sl_text_add(text, "%s", arrays->count > MOST_NAMED ? " and more" : arrays->count ? "" : "none");
}

SublevelStatus sl_refuse_listing_columns(const SlSource *source, const char *format, ...) {
    SlText text = {0};
    va_list values;
    va_start(values, format);
    sl_text_add_list(&text, format, values);
    va_end(values);
    if (source->text.dialect.header_rows > 1) {
        sl_text_add(
            &text, ". The table seems to have %d rows of headings; keep only the one with the columns' names",
            source->text.dialect.header_rows);
    } else if (source->columns.count > 0) {
        sl_text_add(&text, ". The columns are: ");
        sl_add_column_names(&text, &source->columns, NULL, ", ");
    }
    if (source->container != SL_IN_TEXT) {
        sl_text_add(&text, ". The arrays are: ");
        add_array_names(&text, &source->arrays);
    }
    const SublevelStatus status = text.failed ? SUBLEVEL_ERROR_MEMORY : SL_REFUSE(source, "%s", text.data);
    sl_text_free(&text);
    return status;
}

/* Ways in which a word can name a column. The first that finds any is used. */
typedef enum { EXACTLY, IN_ANY_CASE, AS_ARRAY, WITHOUT_GROUP, BY_PATH, BY_NUMBER, WAYS } Way;

static bool names_array(const char *name, const char *word) {
    return strncasecmp(name, word, strlen(word)) == 0 && strchr(".[", name[strlen(word)]);
}

static bool is_in_range(const char *word, int number) {
    char *end;
    const long first = strtol(word, &end, 10), last = *end == '-' ? strtol(end + 1, &end, 10) : first;
    return !*end && first <= number && number <= last;
}

/* A format may give an array's columns a shorter name than the path that it has in the file. */
static bool names_path(const SlSource *source, const SlColumn *column, const char *word) {
    if (source->container == SL_IN_TEXT)
        return false;
    const char *path = source->arrays.at[column->array].name, *element = strrchr(column->name, '[');
    const size_t length = strlen(path);
    return length > 0 && strncmp(word, path, length) == 0 &&
           (!word[length] || (element && strcmp(word + length, element) == 0));
}

static bool matches(const SlSource *source, int column, const char *word, Way way) {
    const char *name = source->columns.at[column].name;
    if ((way == AS_ARRAY || way == WITHOUT_GROUP) && !word[strspn(word, "0123456789-")])
        return false;
    switch (way) {
    case EXACTLY:
        return strcmp(name, word) == 0;
    case IN_ANY_CASE:
        return strcasecmp(name, word) == 0;
    case AS_ARRAY:
        return names_array(name, word + (*word == '/'));
    case WITHOUT_GROUP:
        return strchr(name, '/') && names_array(strrchr(name, '/') + 1, word);
    case BY_PATH:
        return names_path(source, &source->columns.at[column], word + (*word == '/'));
    default:
        return is_in_range(word, column + 1);
    }
}

/* `found` has room for every column. */
static SublevelStatus look_up(const SlSource *source, const char *option, const char *word, int *found,
                              int *count) {
    const SlColumnList *columns = &source->columns;
    int matched = 0;
    for (Way way = EXACTLY; *word && way < WAYS && matched == 0; way++)
        for (int c = 0; c < columns->count; c++) {
            if (!matches(source, c, word, way))
                continue;
            if (matched++ > 0 && way <= IN_ANY_CASE)
                return sl_refuse_listing_columns(
                    source, "two columns are called '%s'; give %s the number of one", word, option);
            for (int k = 0; k < *count - (matched - 1); k++)
                if (found[k] == c)
                    return SL_REFUSE(source, "%s names the column %s twice", option, columns->at[c].name);
            found[(*count)++] = c;
        }
    char *end;
    if (matched == 0 ||
        (strtol(word, &end, 10) > 0 && *end == '-' && strtol(end + 1, &end, 10) > columns->count && !*end))
        return sl_refuse_listing_columns(source, "there is no column '%s' for %s", word, option);
    return SUBLEVEL_OK;
}

/* Up to the next comma outside brackets. */
static int64_t word_length(const char *list) {
    int64_t length = 0;
    for (int depth = 0; list[length] && (list[length] != ',' || depth > 0); length++)
        depth += (list[length] == '[' || list[length] == '(') - (list[length] == ']' || list[length] == ')');
    return length;
}

SublevelStatus sl_look_up_columns(const SlSource *source, const char *option, const char *list, int **found,
                                  int *count) {
    SlText word = {0};
    *count = 0;
    SublevelStatus status =
        (*found = sl_alloc(source->columns.count, sizeof **found)) ? SUBLEVEL_OK : SUBLEVEL_ERROR_MEMORY;
    while (status == SUBLEVEL_OK && *list) {
        list += strspn(list, " ");
        const int64_t length = word_length(list);
        word.length = 0;
        sl_text_add_bytes(&word, list, length);
        status = word.failed ? SUBLEVEL_ERROR_MEMORY : look_up(source, option, word.data, *found, count);
        list += length + (list[length] == ',');
    }
    sl_text_free(&word);
    return status;
}
