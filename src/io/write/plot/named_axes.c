#include "io/write/plot/named_axes.h"

#include <string.h>

#include "io/read/lookup.h"

SublevelStatus sl_find_named_axes(Sublevel *context, const char *label, const SlStrings *names,
                                  const char *list, int **found, int *count) {
    SlSource source = {.context = context, .label = label, .container = SL_IN_TEXT};
    bool good = true;
    for (int64_t j = 0; good && j < names->count; j++)
        good = sl_columns_add(&source.columns, names->items[j], (int64_t)strlen(names->items[j]));
    const SublevelStatus status =
        good ? sl_look_up_columns(&source, "-coordinates", list, found, count) : SUBLEVEL_ERROR_MEMORY;
    sl_columns_free(&source.columns);
    return status;
}
