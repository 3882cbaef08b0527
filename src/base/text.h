/* Growing strings and lists of strings. Both start as {0} and remember a failed allocation in `failed`, so
 * that a caller can add many times and check once. */
#ifndef SL_BASE_TEXT_H
#define SL_BASE_TEXT_H

#include <stdarg.h>
#include <stdbool.h>
#include <stdint.h>

#define SL_PRINTF(format_at, values_at) __attribute__((format(printf, format_at, values_at)))

typedef struct {
    char *data; /* NUL-terminated once anything has been added */
    int64_t length, capacity;
    bool failed;
} SlText;

void sl_text_add(SlText *text, const char *format, ...) SL_PRINTF(2, 3);
void sl_text_add_list(SlText *text, const char *format, va_list values) SL_PRINTF(2, 0);
void sl_text_add_bytes(SlText *text, const char *bytes, int64_t count);
void sl_text_free(SlText *text);

typedef struct {
    char **items;
    int64_t count, capacity;
    bool failed;
} SlStrings;

void sl_strings_add(SlStrings *strings, const char *format, ...) SL_PRINTF(2, 3);
/* Removes the last string if an earlier one is the same. */
void sl_strings_drop_repeat(SlStrings *strings);
void sl_strings_add_all(SlStrings *strings, const SlStrings *more);
void sl_strings_free(SlStrings *strings);

/* The length of the array's name in that of one of its elements, such as eta.1.2 or x[0]; otherwise all. */
int sl_stem_length(const char *name);

#endif
