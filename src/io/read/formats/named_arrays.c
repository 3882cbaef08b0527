/* Any HDF5, .npz or .npy file. The energy's shape is that of the rows, and its longest axis is time. */
#include <math.h>
#include <string.h>

#include "base/collective.h"
#include "io/read/arrays/hdf5_arrays.h"
#include "io/read/excerpt.h"
#include "io/read/formats/format.h"
#include "io/read/lookup.h"
#include "io/read/names.h"

enum { LONGEST_LIST = 300, PREVIEWED_ROWS = 256 };

/* 0 if the array is not the energy. A likelihood ranks lower, as it may have a value for each data point. */
static int rank_as_energy(const SlSource *source, const SlArray *array) {
    const SlRole role = sl_role_of_name(array->name);
    const char *const *named = source->settings->column, *slash = strrchr(array->name, '/');
    const char *name = named[SL_ENERGY]        ? named[SL_ENERGY]
                       : named[SL_LOG_DENSITY] ? named[SL_LOG_DENSITY]
                                               : named[SL_LOG_LIKELIHOOD];
    if (!name)
        return !sl_gives_energy(role) ? 0 : role == SL_LOG_LIKELIHOOD ? 1 : 2;
    return strcmp(array->name, name + (*name == '/')) == 0 || (slash && strcmp(slash + 1, name) == 0);
}

static double size_of(const SlArray *array) {
    double size = 1;
    for (int a = 0; a < array->axes; a++)
        size *= (double)array->extent[a];
    return size;
}

/* With no array that is the energy, the largest is a table whose last axis runs over columns. */
static bool set_rows(SlSource *source, bool time_first) {
    SlArrays *arrays = &source->arrays;
    const SlArray *model = NULL;
    int best = 0;
    for (const SlArray *array = arrays->at; array < arrays->at + arrays->count; array++) {
        const int rank = rank_as_energy(source, array);
        if (array->holds_numbers && array->axes > 0 &&
            (!model || rank > best || (rank == best && size_of(array) > size_of(model)))) {
            model = array;
            best = rank;
        }
    }
    if (!model)
        return false;
    int axes = model->axes, time = 0;
    axes -= axes > 1 && (best == 0 || model->extent[axes - 1] == 1);
    for (int a = 1; a < axes && !time_first; a++)
        time = model->extent[a] > model->extent[time] ? a : time;
    sl_arrays_set_rows(arrays, model, axes, time);
    if (axes > 1)
        sl_note(source->remarks, "took axis %d as time, and the other%s as chains", time,
                axes > 2 ? "s" : "");
    return true;
}

static bool has_elements(const SlArrays *arrays, const SlArray *array) {
    return sl_arrays_fits(arrays, array) && array->axes > arrays->row_axes &&
           sl_role_of_name(array->name) == SL_ROLES;
}

static bool holds_positions(const SlArrays *arrays, const SlArray *array) {
    return sl_arrays_fits(arrays, array) && array->axes > arrays->row_axes &&
           sl_name_is(array->name,
                      "x|samples|chain|chains|coords|coordinates|positions|points|params|parameters|states");
}

/* Arrays of single values are coordinates together. An array of vectors is so only by its name, or alone. */
static SublevelStatus narrow_coordinates(SlSource *source) {
    const SlArrays *arrays = &source->arrays;
    int named = 0, vectors = 0;
    for (const SlArray *array = arrays->at; array < arrays->at + arrays->count; array++) {
        named += holds_positions(arrays, array);
        vectors += has_elements(arrays, array);
    }
    if (named != 1 && vectors + named > 1)
        return sl_refuse_listing_columns(
            source, "several arrays could hold the coordinates; name those that do with -coordinates");
    for (SlColumn *column = source->columns.at;
         named == 1 && column < source->columns.at + source->columns.count; column++)
        if (!column->left_out && !holds_positions(arrays, &arrays->at[column->array]))
            column->left_out = "beside the array of positions";
    return SUBLEVEL_OK;
}

/* Samplers that descend from emcee, such as Eryn, also make their arrays at full length, and count the steps
 * taken in an attribute of the group at the top. */
static bool keep_steps_taken(SlSource *source) {
    bool counted = false;
    for (SlArray *array = source->arrays.at; array < source->arrays.at + source->arrays.count; array++) {
        char *slash = strchr(array->name, '/');
        if (!slash || array->axes < 2)
            continue;
        *slash = '\0';
        const double steps = sl_hdf5_number_attribute(&source->arrays.hdf5, array->name, "iteration");
        const bool walkers = !isnan(sl_hdf5_number_attribute(&source->arrays.hdf5, array->name, "nwalkers"));
        *slash = '/';
        counted = counted || (walkers && steps >= 0);
        if (walkers && steps >= 0 && steps < (double)array->extent[0] && !strstr(slash, "accepted")) {
            array->extent[0] = (int64_t)steps;
            sl_note(source->remarks, "the run stopped after %g steps", steps);
        }
    }
    return counted;
}

/* An array whose shape has kept it out of the table may still say how the rows were drawn. */
static SublevelStatus account_for(SlSource *source, const SlArray *array, SlText *unused) {
    const SlReadSettings *settings = source->settings;
    const SlRole role = sl_role_of_name(array->name);
    if ((role == SL_TEMPERATURE || role == SL_BETA) && !settings->column[SL_TEMPERATURE] &&
        !settings->column[SL_BETA])
        return sl_refuse_listing_columns(
            source,
            "it is not clear which rows '%s' belongs to; save it with a value for each row, "
            "or if all were drawn at one temperature, give that with -sampled_at",
            array->name);
    const SlArrays *arrays = &source->arrays;
    bool long_enough = false;
    for (int a = 0; a < array->axes; a++)
        long_enough = long_enough || array->extent[a] == arrays->row_extent[arrays->time_axis];
    const bool numeric = array->holds_numbers || (array->layout.kind && strchr("fc", array->layout.kind));
    if (numeric && long_enough && !settings->coordinates && role == SL_ROLES)
        sl_warn(source->remarks, "unused_column",
                "The array %s was left out, as %s. If it holds coordinates, %s.", array->name,
                array->holds_numbers ? "its first axes are not those of the energy"
                                     : "its numbers are complex, or of a kind that this machine lacks",
                array->holds_numbers ? "transpose it" : "save them as float64");
    if (unused->length < LONGEST_LIST)
        sl_text_add(unused, "%s%s%s", unused->length ? ", " : "", array->name,
                    unused->length + (int64_t)strlen(array->name) + 2 < LONGEST_LIST ? "" : " and so on");
    return SUBLEVEL_OK;
}

static SublevelStatus add_columns(SlSource *source) {
    SublevelStatus status = SUBLEVEL_OK;
    SlText unused = {0};
    for (SlArray *array = source->arrays.at; array < source->arrays.at + source->arrays.count; array++) {
        const int had = source->columns.count;
        SL_TRY(sl_arrays_add_columns(&source->arrays, array, array->name, &source->columns));
        const SlRole role = sl_role_of_name(array->name);
        for (int c = had; role != SL_ROLES && role != SL_CHAIN && c < source->columns.count; c++)
            source->columns.at[c].left_out = "about the sampling";
        if (source->columns.count == had)
            SL_TRY(account_for(source, array, &unused));
    }
    if (unused.length > 0)
        sl_note(source->remarks, "left out %s (not numbers for each row)", unused.data);
done:
    sl_text_free(&unused);
    return status;
}

/* An array called time or step may be a parameter, and its first rows show whether it is. A clock falls only
 * where a chain starts. */
static SublevelStatus preview_counter(SlSource *source, int column) {
    SublevelStatus status;
    const SlSelection selection = sl_select_only(&column, 1);
    SlPreview *preview = &source->columns.at[column].preview;
    SlRows rows = {0};
    SlExcerpt head = {0};
    int64_t falls = 0;
    SL_TRY(sl_arrays_load(&source->arrays, &source->columns, &selection, &rows));
    SL_TRY(sl_rows_arrange(source->context, &rows));
    rows.total = sl_min(rows.total, PREVIEWED_ROWS);
    SL_TRY(sl_excerpt_of_rows(source->context, &rows, NULL, PREVIEWED_ROWS, &head));
    for (int64_t i = 1; i < head.count; i++) {
        preview->fractional = preview->fractional || head.values[i] > floor(head.values[i]);
        falls += head.values[i] < head.values[i - 1];
    }
    preview->falls = 32 * falls > head.count;
    sl_broadcast(source->context, 0, preview, 1, sizeof *preview);
done:
    free(head.values);
    sl_rows_free(&rows);
    return status;
}

static SublevelStatus describe(SlSource *source) {
    SublevelStatus status = SUBLEVEL_OK;
    SlArrays *arrays = &source->arrays;
    source->guesses = true;
    if (sl_arrays_find(arrays, "nodes/x") && sl_arrays_find(arrays, "checksum"))
        return SL_REFUSE(source, "is a tree, not samples; look at it with 'sublevel show'");
    if (!set_rows(source, source->container == SL_IN_HDF5 && keep_steps_taken(source)))
        return sl_refuse_listing_columns(source, "has no array of numbers");
    SL_TRY(add_columns(source));
    if (source->settings->coordinates)
        goto done;
    SL_TRY(narrow_coordinates(source));
    for (int c = 0; c < source->columns.count; c++)
        if (!source->columns.at[c].left_out && sl_is_counter(source->columns.at[c].name))
            SL_TRY(preview_counter(source, c));
done:
    return status;
}

const SlFormat sl_hdf5_format = {.title = "HDF5", .container = SL_IN_HDF5, .describe = describe};
const SlFormat sl_numpy_format = {.title = "NumPy", .container = SL_IN_NUMPY, .describe = describe};
