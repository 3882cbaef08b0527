#include "io/read/json/json_arrays.h"

#include <string.h>

enum { MOST_LISTS = 10000 };

typedef struct {
    SlArrays *arrays;
    const char *const *groups;
    SlJsonVisitor visit;
    void *user;
    bool too_many, repeated;
} Listing;

static bool is_in_groups(const char *path, const char *const *groups) {
    while (*groups && strncmp(path, *groups, strlen(*groups)) != 0)
        groups++;
    return *groups;
}

static void list_value(const SlJsonValue *value, void *user) {
    Listing *listing = user;
    SlArrays *arrays = listing->arrays;
    listing->visit(value, listing->user);
    if (value->lists != 1 || value->index < 0 || !is_in_groups(value->path, listing->groups))
        return;
    if (value->index == 0 && !(listing->too_many = listing->too_many || arrays->count == MOST_LISTS)) {
        listing->repeated = listing->repeated || sl_arrays_find(arrays, value->path);
        SlArray *added = sl_arrays_add(arrays, value->path, NULL);
        if (added) {
            added->axes = 1;
            added->holds_numbers = true;
        }
    }
    SlArray *last = arrays->count > 0 ? &arrays->at[arrays->count - 1] : NULL;
    if (!last || strcmp(last->name, value->path) != 0)
        return;
    last->holds_numbers =
        last->holds_numbers && value->kind != SL_JSON_STRING && value->index == last->extent[0];
    last->extent[0] = value->index + 1;
}

SublevelStatus sl_json_list_arrays(SlArrays *arrays, const char *const *groups, SlJsonVisitor visit,
                                   void *user) {
    Listing listing = {.arrays = arrays, .groups = groups, .visit = visit, .user = user};
    const SublevelStatus status = sl_json_walk_file(arrays->context, arrays->path, list_value, &listing);
    if (status == SUBLEVEL_OK && (listing.too_many || listing.repeated))
        return SL_FAIL(arrays->context, SUBLEVEL_ERROR_INPUT, "%s: %s", arrays->path,
                       listing.too_many ? "has more than 10,000 columns, which is the limit for JSON"
                                        : "has two columns of one name; remove one");
    return status;
}

typedef struct {
    const SlArrays *arrays;
    const SlColumnList *columns;
    const SlSelection *selection;
    SlRows *rows;
    int64_t first, stored;
    int *uses, use_count; /* of the current list: coordinates, and from `dimension` on roles */
} Loading;

static int column_for(const SlSelection *selection, int use) {
    return use < selection->dimension ? selection->coordinates[use]
                                      : selection->role[use - selection->dimension];
}

static void load_value(const SlJsonValue *value, void *user) {
    Loading *loading = user;
    SlRows *rows = loading->rows;
    const int dimension = rows->dimension;
    const int64_t row = value->index - loading->first;
    if (value->lists != 1 || value->index < 0 || row < 0 || row >= rows->count) {
        loading->use_count = 0;
        return;
    }
    if (row == 0) {
        loading->use_count = 0;
        for (int use = 0; use < dimension + SL_ROLES; use++) {
            const int column = column_for(loading->selection, use);
            if (column >= 0 &&
                strcmp(loading->arrays->at[loading->columns->at[column].array].name, value->path) == 0)
                loading->uses[loading->use_count++] = use;
        }
    }
    for (int u = 0; u < loading->use_count; u++, loading->stored++) {
        const int use = loading->uses[u];
        *(use < dimension ? &rows->x[row * dimension + use] : &rows->role[use - dimension][row]) =
            sl_json_value_number(value);
    }
}

SublevelStatus sl_json_load(SlArrays *arrays, const SlColumnList *columns, const SlSelection *selection,
                            SlRows *rows) {
    SublevelStatus status;
    Sublevel *context = arrays->context;
    const int64_t total = arrays->row_extent[0], first = sl_part_start(total, context->size, context->rank);
    const int64_t count = sl_part_start(total, context->size, context->rank + 1) - first;
    Loading loading = {arrays, columns, selection,
                       rows,   first,   .uses = sl_alloc(selection->dimension + SL_ROLES, sizeof(int))};
    SL_TRY(sl_agree_allocated(context, loading.uses && sl_rows_reserve(rows, selection, count) &&
                                           sl_rows_add_run(rows, first, count)));
    rows->count = count;
    SL_TRY(sl_json_walk_file(context, arrays->path, load_value, &loading));
    for (int use = 0; use < selection->dimension + SL_ROLES; use++)
        loading.stored -= column_for(selection, use) >= 0 ? count : 0;
    status = sl_agree(context, loading.stored == 0
                                   ? SUBLEVEL_OK
                                   : SL_FAIL(context, SUBLEVEL_ERROR_INPUT,
                                             "%s: changed while it was read, or has two columns of one name",
                                             arrays->path));
done:
    free(loading.uses);
    return status;
}
