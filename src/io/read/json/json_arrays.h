/* The lists of numbers in a JSON file as arrays, each named by its path. Lists within lists are passed over.
 * Both functions are collective, and go once through the file. */
#ifndef SL_IO_READ_JSON_JSON_ARRAYS_H
#define SL_IO_READ_JSON_JSON_ARRAYS_H

#include "io/read/arrays/arrays.h"
#include "io/read/json/json.h"

/* Lists those whose path starts with one of the `groups`, which end with NULL. Every value is also shown to
 * `visit`. */
SublevelStatus sl_json_list_arrays(SlArrays *arrays, const char *const *groups, SlJsonVisitor visit,
                                   void *user);

/* As sl_arrays_load. Each rank keeps only its share of the rows. */
SublevelStatus sl_json_load(SlArrays *arrays, const SlColumnList *columns, const SlSelection *selection,
                            SlRows *rows);

#endif
