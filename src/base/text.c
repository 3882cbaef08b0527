#include "base/text.h"

#include <stdio.h>
#include <string.h>

#include "base/memory.h"

static bool make_room(SlText *text, int64_t extra) {
    text->failed =
        text->failed || extra < 0 || !sl_reserve(&text->data, &text->capacity, text->length + extra + 1, 1);
    return !text->failed;
}

void sl_text_add_list(SlText *text, const char *format, va_list values) {
    va_list again;
    va_copy(again, values);
    int length = vsnprintf(NULL, 0, format, values);
    if (make_room(text, length))
        text->length += vsnprintf(text->data + text->length, (size_t)length + 1, format, again);
    va_end(again);
}

void sl_text_add(SlText *text, const char *format, ...) {
    va_list values;
    va_start(values, format);
    sl_text_add_list(text, format, values);
    va_end(values);
}

void sl_text_add_bytes(SlText *text, const char *bytes, int64_t count) {
    if (!make_room(text, count))
        return;
    sl_copy(text->data + text->length, bytes, count, 1);
    text->length += count;
    text->data[text->length] = '\0';
}

void sl_text_free(SlText *text) {
    free(text->data);
    *text = (SlText){0};
}

void sl_strings_add(SlStrings *strings, const char *format, ...) {
    SlText text = {0};
    va_list values;
    va_start(values, format);
    sl_text_add_list(&text, format, values);
    va_end(values);
    if (text.failed || !sl_reserve(&strings->items, &strings->capacity, strings->count + 1, sizeof(char *))) {
        strings->failed = true;
        sl_text_free(&text);
        return;
    }
    strings->items[strings->count++] = text.data;
}

void sl_strings_drop_repeat(SlStrings *strings) {
    for (int64_t i = 0; i < strings->count - 1; i++)
        if (strcmp(strings->items[i], strings->items[strings->count - 1]) == 0) {
            free(strings->items[--strings->count]);
            return;
        }
}

void sl_strings_add_all(SlStrings *strings, const SlStrings *more) {
    strings->failed = strings->failed || more->failed;
    for (int64_t i = 0; i < more->count; i++)
        sl_strings_add(strings, "%s", more->items[i]);
}

void sl_strings_free(SlStrings *strings) {
    for (int64_t i = 0; i < strings->count; i++)
        free(strings->items[i]);
    free(strings->items);
    *strings = (SlStrings){0};
}

int sl_stem_length(const char *name) {
    const char *at = name + (*name != '\0');
    while (*at && !((*at == '[' || *at == '.') && at[1] >= '0' && at[1] <= '9'))
        at++;
    return (int)(at - name);
}
