#include "base/options.h"

#include <float.h>
#include <langinfo.h>
#include <math.h>
#include <string.h>
#include <strings.h>

static int64_t position_of(const Sublevel *context, const char *name) {
    for (int64_t i = 0; i < context->option_names.count; i++)
        if (strcasecmp(context->option_names.items[i], name) == 0)
            return i;
    return -1;
}

const char *sl_option_given(const Sublevel *context, const char *name) {
    int64_t at = position_of(context, name);
    return at < 0 ? NULL : context->option_values.items[at];
}

static void remove_string(SlStrings *strings, int64_t at) {
    free(strings->items[at]);
    strings->count--;
    sl_copy(strings->items + at, strings->items + at + 1, strings->count - at, sizeof *strings->items);
}

SublevelStatus sl_option_set(Sublevel *context, const char *name, const char *value) {
    SlStrings *names = &context->option_names, *values = &context->option_values;
    int64_t earlier = position_of(context, name);
    if (value) {
        sl_strings_add(names, "%s", name);
        if (!names->failed)
            sl_strings_add(values, "%s", value);
        if (values->failed)
            remove_string(names, names->count - 1);
        if (names->failed || values->failed) {
            names->failed = values->failed = false;
            sl_memory_ran_out();
            return SL_FAIL(context, SUBLEVEL_ERROR_MEMORY, "out of memory");
        }
    }
    if (earlier >= 0) {
        remove_string(names, earlier);
        remove_string(values, earlier);
    }
    return SUBLEVEL_OK;
}

/* Option number `*index`, counting through the table and then its includes. `*index` is reduced by the number
 * of options skipped. */
static const SlOption *find(const SlOptions *table, int *index) {
    if (*index < table->count)
        return &table->options[*index];
    *index -= table->count;
    const SlOption *found = NULL;
    for (const SlOptions *const *next = table->includes; next && *next && !found; next++)
        found = find(*next, index);
    return found;
}

const SublevelOption *sl_options_get(const SlOptions *options, int index) {
    const SlOption *option = index < 0 ? NULL : find(options, &index);
    return option ? &option->about : NULL;
}

static SublevelStatus refuse_range(Sublevel *context, const SlOption *option, double value) {
    const char *name = option->about.name;
    if (value > option->high)
        return SL_FAIL(context, SUBLEVEL_ERROR_USAGE, "%s must be at most %.15g, not %.15g", name,
                       option->high, value);
    if (option->low == DBL_MIN)
        return SL_FAIL(context, SUBLEVEL_ERROR_USAGE, "%s must be above 0, not %.15g", name, value);
    return SL_FAIL(context, SUBLEVEL_ERROR_USAGE, "%s must be at least %.15g, not %.15g", name, option->low,
                   value);
}

/* Reads one number and moves `*cursor` past it. */
static SublevelStatus parse_number(Sublevel *context, const SlOption *option, const char **cursor,
                                   double *value) {
    char *end;
    *value = strtod(*cursor, &end);
    bool complete = *end == '\0' || (option->kind == SL_REALS && *end == ',' && end[1] != '\0');
    if (end == *cursor || !complete || !isfinite(*value))
        return SL_FAIL(context, SUBLEVEL_ERROR_USAGE, "%s needs %s, not '%s'", option->about.name,
                       option->kind == SL_REALS ? "numbers with commas between them" : "a number", *cursor);
    if (*value < option->low || *value > option->high)
        return refuse_range(context, option, *value);
    *cursor = end + (*end == ',');
    return SUBLEVEL_OK;
}

static SublevelStatus parse_integer(Sublevel *context, const SlOption *option, const char *text,
                                    int64_t *value) {
    const char *cursor = text;
    double number;
    SublevelStatus status = parse_number(context, option, &cursor, &number);
    if (status != SUBLEVEL_OK)
        return status;
    if (number != floor(number) || fabs(number) >= 0x1p53)
        return SL_FAIL(context, SUBLEVEL_ERROR_USAGE, "%s needs a whole number below 9e15, not '%s'",
                       option->about.name, text);
    *value = (int64_t)number;
    return SUBLEVEL_OK;
}

static SublevelStatus parse_list(Sublevel *context, const SlOption *option, const char *text, SlReals *list) {
    SublevelStatus status;
    do {
        if (list->count == SL_MOST_REALS)
            return SL_FAIL(context, SUBLEVEL_ERROR_USAGE, "%s takes at most %d numbers", option->about.name,
                           SL_MOST_REALS);
        status = parse_number(context, option, &text, &list->values[list->count++]);
    } while (status == SUBLEVEL_OK && *text);
    return status;
}

static int position_among(const char *choices, const char *text) {
    for (int position = 0; *choices; position++) {
        size_t length = strcspn(choices, "|");
        if (length == strlen(text) && strncasecmp(choices, text, length) == 0)
            return position;
        choices += length + (choices[length] == '|');
    }
    return -1;
}

static SublevelStatus parse_flag(Sublevel *context, const SlOption *option, const char *text, bool *value) {
    *value = !*text || position_among("1|true|yes|on", text) >= 0;
    if (*value || position_among("0|false|no|off", text) >= 0)
        return SUBLEVEL_OK;
    return SL_FAIL(context, SUBLEVEL_ERROR_USAGE, "%s takes no value, or true or false; not '%s'",
                   option->about.name, text);
}

static SublevelStatus parse(Sublevel *context, const SlOption *option, void *field) {
    const char *text = sl_option_given(context, option->about.name);
    if (text && !*text && option->kind != SL_FLAG)
        return SL_FAIL(context, SUBLEVEL_ERROR_USAGE, "%s needs a value: %s %s", option->about.name,
                       option->about.name, option->about.value);
    text = text ? text : option->about.fallback;
    switch (option->kind) {
    case SL_FLAG:
        return parse_flag(context, option, text ? text : "false", field);
    case SL_INTEGER:
        *(int64_t *)field = -1;
        return text ? parse_integer(context, option, text, field) : SUBLEVEL_OK;
    case SL_REAL:
        *(double *)field = NAN;
        return text ? parse_number(context, option, &text, field) : SUBLEVEL_OK;
    case SL_REALS:
        ((SlReals *)field)->count = 0;
        return text ? parse_list(context, option, text, field) : SUBLEVEL_OK;
    case SL_CHOICE:
        *(int *)field = text ? position_among(option->about.value, text) : -1;
        if (text && *(int *)field < 0)
            return SL_FAIL(context, SUBLEVEL_ERROR_USAGE, "%s must be one of %s, not '%s'",
                           option->about.name, option->about.value, text);
        break;
    case SL_STRING:
        *(const char **)field = text;
        break;
    }
    return SUBLEVEL_OK;
}

SublevelStatus sl_options_read(Sublevel *context, const SlOptions *table, void *settings) {
    SublevelStatus status = SUBLEVEL_OK;
    /* A decimal comma would make strtod and printf misread and miswrite numbers. Every step passes through
     * here, so it is checked here. */
    if (strcmp(nl_langinfo(RADIXCHAR), ".") != 0)
        status =
            SL_FAIL(context, SUBLEVEL_ERROR_USAGE,
                    "this locale's decimal mark is not a point; call setlocale(LC_NUMERIC, \"C\") first");
    for (int i = 0; i < table->count && status == SUBLEVEL_OK; i++)
        status = parse(context, &table->options[i], (char *)settings + table->options[i].offset);
    return status;
}

SublevelStatus sl_options_check(Sublevel *context, const SlOptions *options) {
    union {
        bool flag;
        int64_t integer;
        double real;
        SlReals reals;
        int choice;
        const char *string;
    } field;
    SublevelStatus status = SUBLEVEL_OK;
    for (int i = 0; i < options->count && status == SUBLEVEL_OK; i++)
        status = parse(context, &options->options[i], &field);
    for (const SlOptions *const *next = options->includes; next && *next && status == SUBLEVEL_OK; next++)
        status = sl_options_check(context, *next);
    return status;
}
