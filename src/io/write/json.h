/* A view as JSON. All local. A function that returns a value gives NULL if memory ran out. */
#ifndef SL_IO_WRITE_JSON_H
#define SL_IO_WRITE_JSON_H

#include <jansson.h>

#include "io/write/view.h"

/* null unless finite. */
json_t *sl_json_number(double value);
json_t *sl_json_numbers(const double *values, int64_t count, int64_t stride);
json_t *sl_json_interval(SlInterval interval);
json_t *sl_json_strings(const SlStrings *strings);

typedef struct {
    const char *key;
    json_t *value;
} SlJsonMember;

/* Takes over the values. */
json_t *sl_json_object(const SlJsonMember *members, int count);

/* Each takes over both values and returns the first, so that a failure passes down a chain of calls. */
json_t *sl_json_with(json_t *object, const char *key, json_t *value);
json_t *sl_json_then(json_t *array, json_t *value);

json_t *sl_json_of_view(const SlView *view);

/* Adds `value` to the text, and releases it. `flags` are Jansson's. */
void sl_text_add_json(SlText *text, json_t *value, size_t flags);

#endif
