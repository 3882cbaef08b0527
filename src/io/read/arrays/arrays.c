#include "io/read/arrays/arrays.h"

#include <inttypes.h>
#include <string.h>

#include "io/read/arrays/hdf5_arrays.h"
#include "io/read/arrays/numpy_arrays.h"

SlArray *sl_arrays_add(SlArrays *arrays, const char *name, const char *field) {
    SlText full = {0};
    sl_text_add(&full, "%s%s%s", name, field && *name ? "/" : "", field ? field : "");
    if (full.failed || !sl_reserve(&arrays->at, &arrays->capacity, arrays->count + 1, sizeof *arrays->at)) {
        sl_text_free(&full);
        return NULL;
    }
    arrays->at[arrays->count] = (SlArray){.name = full.data, .field = -1};
    return &arrays->at[arrays->count++];
}

SlArray *sl_arrays_find(const SlArrays *arrays, const char *name) {
    for (int a = 0; a < arrays->count; a++)
        if (strcmp(arrays->at[a].name, name + (*name == '/')) == 0)
            return &arrays->at[a];
    return NULL;
}

void sl_text_add_shape(SlText *text, int axes, const int64_t *extent) {
    sl_text_add(text, "(");
    for (int a = 0; a < axes; a++)
        sl_text_add(text, "%s%" PRId64, a ? ", " : "", extent[a]);
    sl_text_add(text, ")");
}

static int64_t product(const int64_t *extent, int from, int to) {
    int64_t size = 1;
    for (int a = from; a < to; a++)
        size *= extent[a];
    return size;
}

void sl_arrays_set_rows(SlArrays *arrays, const SlArray *model, int axes, int time_axis) {
    arrays->row_axes = axes;
    arrays->time_axis = time_axis;
    sl_copy(arrays->row_extent, model->extent, axes, sizeof *model->extent);
}

static bool starts_like_rows(const SlArrays *arrays, const SlArray *array, int axes) {
    return array->holds_numbers && axes > 0 && axes <= array->axes && axes <= arrays->row_axes &&
           memcmp(array->extent, arrays->row_extent, (size_t)axes * sizeof *array->extent) == 0;
}

bool sl_arrays_fits(const SlArrays *arrays, const SlArray *array) {
    return starts_like_rows(arrays, array, arrays->row_axes);
}

/* The row axes that the array's shape suggests, or 0. */
static unsigned likely_spans(const SlArrays *arrays, const SlArray *array) {
    if (array->axes != 1)
        return (1U << sl_min(array->axes, arrays->row_axes)) - 1;
    unsigned spans = 0;
    for (int a = 0; a < arrays->row_axes; a++)
        spans |= arrays->row_extent[a] == array->extent[0] ? 1U << a : 0;
    return spans & (spans - 1) ? 0 : spans;
}

static bool bind(const SlArrays *arrays, SlArray *array, unsigned spans) {
    array->spans = spans;
    array->row_axes = 0;
    for (int a = 0; a < arrays->row_axes; a++)
        if (spans >> a & 1 &&
            (array->row_axes == array->axes || array->extent[array->row_axes++] != arrays->row_extent[a]))
            return false;
    return array->holds_numbers && array->row_axes > 0;
}

static bool add_column(const SlArrays *arrays, const SlArray *array, const char *name, int64_t element,
                       SlColumnList *columns) {
    SlText text = {0};
    sl_text_add(&text, "%s", name);
    for (int a = array->row_axes; *name && a < array->axes; a++)
        sl_text_add(&text, "%c%" PRId64 "%s", a == array->row_axes ? '[' : ',',
                    element / product(array->extent, a + 1, array->axes) % array->extent[a],
                    a + 1 == array->axes ? "]" : "");
    SlColumn *column = text.failed ? NULL : sl_columns_add(columns, text.data, text.length);
    sl_text_free(&text);
    if (!column)
        return false;
    column->array = (int)(array - arrays->at);
    column->element = element;
    column->left_out = array->row_axes < arrays->row_axes ? "not one value for each row" : NULL;
    return true;
}

SublevelStatus sl_arrays_add_columns(SlArrays *arrays, SlArray *array, const char *name,
                                     SlColumnList *columns) {
    return sl_arrays_add_spanning(arrays, array, likely_spans(arrays, array), name, columns);
}

SublevelStatus sl_arrays_add_spanning(SlArrays *arrays, SlArray *array, unsigned spans, const char *name,
                                      SlColumnList *columns) {
    if (!bind(arrays, array, spans))
        return SUBLEVEL_OK;
    const int64_t elements = product(array->extent, array->row_axes, array->axes);
    if (columns->count + elements > SL_MOST_COLUMNS)
        return SL_FAIL(arrays->context, SUBLEVEL_ERROR_INPUT,
                       "%s: '%s' brings the columns to %" PRId64 ", and at most %d can be read; the first "
                       "axis must run over samples",
                       arrays->path, array->name, columns->count + elements, SL_MOST_COLUMNS);
    bool good = true;
    for (int64_t e = 0; good && e < elements; e++)
        good = add_column(arrays, array, name, e, columns);
    return sl_agree_allocated(arrays->context, good);
}

SublevelStatus sl_arrays_add_group(SlArrays *arrays, const char *group, const char *left_out,
                                   SlColumnList *columns) {
    SublevelStatus status = SUBLEVEL_OK;
    const int first = columns->count;
    for (SlArray *array = arrays->at; status == SUBLEVEL_OK && array < arrays->at + arrays->count; array++)
        if (!array->spans && strncmp(array->name, group, strlen(group)) == 0 && sl_arrays_fits(arrays, array))
            status = sl_arrays_add_columns(arrays, array, array->name + strlen(group), columns);
    for (int c = first; c < columns->count; c++)
        columns->at[c].left_out = left_out;
    return status;
}

/* This rank's rows: a stretch of time, in every chain. */
typedef struct {
    SlSlab time;
    int64_t extent[SL_MOST_AXES], rows;
} Share;

/* The column and the destination of the k-th value wanted: coordinates first, then roles. */
static int wanted(const SlSelection *selection, int k) {
    return k < selection->dimension ? selection->coordinates[k] : selection->role[k - selection->dimension];
}

static bool is_wanted(const SlColumnList *columns, const SlSelection *selection, int k, int array) {
    return wanted(selection, k) >= 0 && columns->at[wanted(selection, k)].array == array;
}

static int count_wanted(const SlColumnList *columns, const SlSelection *selection, int array) {
    int count = 0;
    for (int k = 0; k < selection->dimension + SL_ROLES; k++)
        count += is_wanted(columns, selection, k, array);
    return count;
}

/* Whether the array, as it stands, is x and nothing else. */
static bool is_x(const SlArrays *arrays, int index, const SlColumnList *columns,
                 const SlSelection *selection) {
    const SlArray *array = &arrays->at[index];
    for (int j = 0; j < selection->dimension; j++)
        if (!is_wanted(columns, selection, j, index) || columns->at[wanted(selection, j)].element != j)
            return false;
    return sl_arrays_fits(arrays, array) && count_wanted(columns, selection, index) == selection->dimension &&
           product(array->extent, array->row_axes, array->axes) == selection->dimension;
}

/* The role whose values the array is, as it stands, if it is nothing else; or NULL. */
static double *role_filled_by(const SlArrays *arrays, int index, const SlColumnList *columns,
                              const SlSelection *selection, const SlRows *rows) {
    const SlArray *array = &arrays->at[index];
    if (!sl_arrays_fits(arrays, array) || count_wanted(columns, selection, index) != 1 ||
        product(array->extent, array->row_axes, array->axes) != 1)
        return NULL;
    for (int r = 0; r < SL_ROLES; r++)
        if (is_wanted(columns, selection, selection->dimension + r, index))
            return rows->role[r];
    return NULL;
}

/* The place of one of this rank's rows in an array that lacks some of the row axes. */
static int64_t place_in(const SlArray *array, const Share *share, int row_axes, int64_t row) {
    int64_t place = 0, stride = 1;
    for (int a = row_axes - 1; a >= 0; row /= share->extent[a--])
        if (array->spans >> a & 1) {
            place += row % share->extent[a] * stride;
            stride *= share->extent[a];
        }
    return place;
}

static SublevelStatus load_array(SlArrays *arrays, int index, const Share *share, const SlColumnList *columns,
                                 const SlSelection *selection, SlRows *rows) {
    SublevelStatus status;
    const SlArray *array = &arrays->at[index];
    const int dimension = selection->dimension;
    const int64_t elements = product(array->extent, array->row_axes, array->axes);
    int64_t held = 1;
    SlSlab slab = {0, 0, array->extent[0]};
    for (int a = 0, own_axis = 0; a < arrays->row_axes; own_axis += (int)(array->spans >> a++ & 1))
        if (array->spans >> a & 1) {
            held *= share->extent[a];
            slab = a == share->time.axis ? (SlSlab){own_axis, share->time.start, share->time.count} : slab;
        }
    double *direct = is_x(arrays, index, columns, selection)
                         ? rows->x
                         : role_filled_by(arrays, index, columns, selection, rows);
    double *own = direct ? NULL : sl_alloc(held * elements, sizeof *own), *values = direct ? direct : own;
    SL_TRY(sl_agree_allocated(arrays->context, values));
    SL_TRY((arrays->hdf5.context ? sl_hdf5_read_slab : sl_numpy_read_slab)(arrays, array, slab, values));
    for (int k = 0; !direct && k < dimension + SL_ROLES; k++) {
        if (!is_wanted(columns, selection, k, index))
            continue;
        const double *from = values + columns->at[wanted(selection, k)].element;
        double *to = k < dimension ? rows->x + k : rows->role[k - dimension];
        for (int64_t i = 0; i < share->rows; i++)
            to[k < dimension ? i * dimension : i] =
                from[(held == share->rows ? i : place_in(array, share, arrays->row_axes, i)) * elements];
    }
done:
    free(own);
    return status;
}

static bool place_rows(const SlArrays *arrays, const Share *share, SlRows *rows) {
    const int axis = arrays->time_axis;
    const int64_t outer = product(share->extent, 0, axis),
                  inner = product(share->extent, axis + 1, arrays->row_axes);
    const int64_t stretch = share->time.count * inner;
    rows->count = share->rows;
    for (int64_t o = 0; stretch > 0 && o < outer; o++)
        if (!sl_rows_add_run(rows, (o * arrays->row_extent[axis] + share->time.start) * inner, stretch))
            return false;
    if (arrays->row_axes == 1 || rows->role[SL_CHAIN])
        return true;
    if (!sl_rows_fill(rows, SL_CHAIN, 0))
        return false;
    for (int64_t i = 0; i < rows->count; i++) {
        const int64_t chain = i / stretch * inner + i % inner;
        rows->role[SL_CHAIN][i] = (double)chain;
    }
    return true;
}

SublevelStatus sl_arrays_load(SlArrays *arrays, const SlColumnList *columns, const SlSelection *selection,
                              SlRows *rows) {
    SublevelStatus status = SUBLEVEL_OK;
    Sublevel *context = arrays->context;
    const int64_t steps = arrays->row_extent[arrays->time_axis];
    const int64_t start = sl_part_start(steps, context->size, context->rank);
    Share share = {
        .time = {arrays->time_axis, start, sl_part_start(steps, context->size, context->rank + 1) - start}};
    sl_copy(share.extent, arrays->row_extent, arrays->row_axes, sizeof *share.extent);
    share.extent[arrays->time_axis] = share.time.count;
    share.rows = product(share.extent, 0, arrays->row_axes);
    for (int a = 0; a < arrays->count; a++)
        if (count_wanted(columns, selection, a) > 0)
            SL_TRY((arrays->hdf5.context ? sl_hdf5_check_written : sl_numpy_check_written)(arrays,
                                                                                           &arrays->at[a]));
    SL_TRY(sl_agree_allocated(context, sl_rows_reserve(rows, selection, share.rows)));
    for (int a = 0; a < arrays->count; a++)
        if (count_wanted(columns, selection, a) > 0)
            SL_TRY(load_array(arrays, a, &share, columns, selection, rows));
    status = sl_agree_allocated(context, place_rows(arrays, &share, rows));
done:
    return status;
}

SublevelStatus sl_arrays_close(SlArrays *arrays, SublevelStatus status) {
    status = sl_hdf5_close(&arrays->hdf5, status);
    for (int a = 0; a < arrays->count; a++)
        free(arrays->at[a].name);
    free(arrays->at);
    *arrays = (SlArrays){0};
    return status;
}
