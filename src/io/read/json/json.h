/* JSON of any size, as Python writes it: NaN, Infinity and -Infinity are numbers. Nothing is kept but the
 * path to the current value. (Jansson would hold the whole document on every rank, and refuses those three.)
 */
#ifndef SL_IO_READ_JSON_JSON_H
#define SL_IO_READ_JSON_JSON_H

#include "base/context.h"

/* Deeper nesting is refused, and so are longer paths and numbers. Longer strings are cut. */
enum { SL_JSON_DEPTH = 64, SL_JSON_BYTES = 1024 };

typedef enum { SL_JSON_NUMBER, SL_JSON_STRING, SL_JSON_TRUTH, SL_JSON_NULL } SlJsonKind;

/* A value that is no object or list. */
typedef struct {
    const char *path; /* the keys that lead to it, with slashes between */
    int lists;        /* how many lists it is in */
    int64_t index;    /* its place in the list that holds it directly, or -1 */
    SlJsonKind kind;
    const char *text;
} SlJsonValue;

/* A failed allocation in a visitor is found when the ranks next agree. */
typedef void (*SlJsonVisitor)(const SlJsonValue *value, void *user);

/* Collective: rank 0 reads the file in blocks, and every rank sees every value. */
SublevelStatus sl_json_walk_file(Sublevel *context, const char *path, SlJsonVisitor visit, void *user);
/* Collective: the same for a text that every rank holds. The label names it in messages. */
SublevelStatus sl_json_walk_text(Sublevel *context, const char *label, const char *text, SlJsonVisitor visit,
                                 void *user);

/* A number; 1 or 0 for a truth value; otherwise NaN. */
double sl_json_value_number(const SlJsonValue *value);

/* Whether text starts as an object does, or a list of objects or of lists. */
bool sl_looks_like_json(const char *text);

#endif
