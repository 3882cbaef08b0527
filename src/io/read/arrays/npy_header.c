#include "io/read/arrays/npy_header.h"

#include <string.h>

#include "io/read/text/number.h"

static const int64_t LARGEST = INT64_C(1) << 56;

static bool take(const char **at, const char *token) {
    *at += strspn(*at, " \t\r\n");
    const bool there = strncmp(*at, token, strlen(token)) == 0;
    *at += there ? strlen(token) : 0;
    return there;
}

static bool take_string(const char **at, const char **start, int *length) {
    const char *end = take(at, "'") || take(at, "\"") ? strchr(*at, (*at)[-1]) : NULL;
    if (!end)
        return false;
    *start = *at;
    *length = (int)(end - *at);
    *at = end + 1;
    return true;
}

static int64_t take_digits(const char **at) {
    int64_t value = 0;
    for (; sl_is_digit(**at); (*at)++)
        value = sl_min(value * 10 + (**at - '0'), LARGEST + 1);
    return value;
}

static bool multiply(int64_t *product, int64_t factor) {
    return !__builtin_mul_overflow(*product, factor, product) && *product <= LARGEST;
}

/* Adds the axes to the layout's, and multiplies `count` by their extents. */
static bool take_shape(const char **at, SlNpyLayout *layout, int64_t *count) {
    if (!take(at, "("))
        return false;
    while (!take(at, ")")) {
        if (!sl_is_digit(**at) || layout->axes == SL_MOST_AXES ||
            !multiply(count, layout->extent[layout->axes++] = take_digits(at)))
            return false;
        take(at, "L");
        take(at, ",");
    }
    return true;
}

/* A type such as '<f8'. */
static bool take_type(const char **at, SlNpyLayout *field) {
    const char *type;
    int length;
    if (!take_string(at, &type, &length) || length < 2)
        return false;
    *field = (SlNpyLayout){.big_endian = *type == '>', .count = 1};
    type += strchr("<>|=", *type) != NULL;
    field->kind = *type++;
    field->size = field->kind == 'O' ? 0 : take_digits(&type) * (field->kind == 'U' ? 4 : 1);
    return true;
}

static bool take_field(const char **at, bool named, SlNpyHeader *header, int64_t *record_bytes) {
    SlNpyLayout field;
    const char *name = "";
    int length = 0;
    if (named && !(take(at, "(") && take_string(at, &name, &length) && take(at, ",")))
        return false;
    if (!take_type(at, &field) ||
        (named && ((take(at, ",") && !take_shape(at, &field, &field.count)) || !take(at, ")"))))
        return false;
    int64_t bytes = field.size;
    field.offset = *record_bytes;
    if (!multiply(&bytes, field.count) || (*record_bytes += bytes) > LARGEST)
        return false;
    header->names.failed =
        !sl_reserve(&header->fields, &header->capacity, header->names.count + 1, sizeof field);
    if (header->names.failed)
        return false;
    header->fields[header->names.count] = field;
    sl_strings_add(&header->names, "%.*s", length, name);
    return !header->names.failed;
}

static bool take_fields(const char **at, SlNpyHeader *header, int64_t *record_bytes) {
    if (!take(at, "["))
        return take_field(at, false, header, record_bytes);
    while (!take(at, "]")) {
        if (!take_field(at, true, header, record_bytes))
            return false;
        take(at, ",");
    }
    return true;
}

/* Puts the array's axes before the field's own. */
static bool complete(SlNpyLayout *field, const SlNpyLayout *array) {
    if (array->axes + field->axes > SL_MOST_AXES)
        return false;
    sl_copy(field->extent + array->axes, field->extent, field->axes, sizeof *field->extent);
    sl_copy(field->extent, array->extent, array->axes, sizeof *field->extent);
    field->axes += field->record_axes = array->axes;
    field->fortran_order = array->fortran_order;
    field->record_bytes = array->record_bytes;
    int64_t size = 1;
    for (int a = 0; a < field->axes; a++)
        if (!multiply(&size, sl_max(1, field->extent[a])))
            return false;
    return true;
}

bool sl_npy_header_parse(const char *text, SlNpyHeader *header) {
    SlNpyLayout array = {.count = 1};
    unsigned seen = 0;
    bool good = take(&text, "{");
    while (good && !take(&text, "}")) {
        const unsigned key = take(&text, "'descr'")           ? 1
                             : take(&text, "'shape'")         ? 2
                             : take(&text, "'fortran_order'") ? 4
                                                              : 0;
        good = key && !(seen & key) && take(&text, ":");
        seen |= key;
        if (good && key == 1)
            good = take_fields(&text, header, &array.record_bytes);
        else if (good && key == 2)
            good = take_shape(&text, &array, &array.count);
        else if (good)
            good = (array.fortran_order = take(&text, "True")) || take(&text, "False");
        take(&text, ",");
    }
    header->bytes = array.record_bytes;
    good = good && seen == 7 && multiply(&header->bytes, array.count);
    for (int64_t f = 0; good && f < header->names.count; f++)
        good = complete(&header->fields[f], &array);
    return good;
}

void sl_npy_header_free(SlNpyHeader *header) {
    sl_strings_free(&header->names);
    free(header->fields);
    *header = (SlNpyHeader){0};
}
