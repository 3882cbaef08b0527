/* The sample file, whose layout docs/input.md gives. */
#include <math.h>
#include <string.h>

#include "io/read/arrays/hdf5_arrays.h"
#include "io/read/formats/format.h"
#include "io/read/lookup.h"
#include "io/read/seal.h"

static const char *const datasets[SL_ROLES] = {
    [SL_ENERGY] = "energy",   [SL_LEVEL] = "level",           [SL_CHAIN] = "chain",
    [SL_REPEATS] = "repeats", [SL_LOG_WEIGHT] = "log_weight", [SL_TEMPERED_ENERGY] = "tempered_energy"};

/* Other files have an x and an energy too: one with walkers, or with a y beside its x. */
static bool recognises(const SlSource *source) {
    const SlArray *x = sl_arrays_find(&source->arrays, "x"),
                  *energy = sl_arrays_find(&source->arrays, "energy");
    return x && energy && (energy->axes == 1 || (energy->axes == 2 && energy->extent[1] == 1)) &&
           (x->axes > 1 || !sl_arrays_find(&source->arrays, "y"));
}

static bool has_length(const SlArray *array, int64_t length) {
    return array->axes == 0 ? length == 1
                            : array->extent[0] == length &&
                                  (array->axes == 1 || (array->axes == 2 && array->extent[1] == 1));
}

/* Leaves `values` as they are if there is no such dataset. */
static SublevelStatus read_constants(SlSource *source, const char *name, int64_t count, double *values) {
    const SlArray *array = sl_arrays_find(&source->arrays, name);
    if (array && !has_length(array, count))
        return sl_refuse_listing_columns(source, "dataset '%s' must hold %d number%s", name, (int)count,
                                         count == 1 ? "" : "s");
    return array ? sl_read_sealed(&source->arrays.hdf5, name, 0, count, values) : SUBLEVEL_OK;
}

static SublevelStatus read_words(SlSource *source, const char *name, int64_t count, SlStrings *words) {
    const SlArray *array = sl_arrays_find(&source->arrays, name);
    if (array && !has_length(array, count))
        return sl_refuse_listing_columns(source, "dataset '%s' must hold %d string%s", name, (int)count,
                                         count == 1 ? "" : "s");
    const SublevelStatus status = array ? sl_hdf5_check_written(&source->arrays, array) : SUBLEVEL_OK;
    return array && status == SUBLEVEL_OK ? sl_hdf5_read_strings(&source->arrays.hdf5, name, words) : status;
}

static SublevelStatus describe_coordinates(SlSource *source) {
    SublevelStatus status;
    const int dimension = source->columns.count;
    SlStrings names = {0}, space = {0};
    double *period = sl_alloc(dimension, sizeof *period);
    SL_TRY(sl_agree_allocated(source->context, period));
    SL_TRY(read_constants(source, "period", dimension, period));
    SL_TRY(read_words(source, "names", dimension, &names));
    SL_TRY(read_words(source, "space", 1, &space));
    for (int j = (int)names.count; j < dimension; j++)
        sl_strings_add(&names, "x%d", j + 1);
    status = names.failed ? SUBLEVEL_ERROR_MEMORY : SUBLEVEL_OK;
    for (int j = 0; status == SUBLEVEL_OK && j < dimension; j++) {
        source->columns.at[j].period = period[j];
        if (!(isfinite(period[j]) && period[j] >= 0))
            status = SL_REFUSE(source, "dataset 'period' holds %g; give 0 for a coordinate that has none",
                               period[j]);
        else if (!sl_column_rename(&source->columns.at[j], names.items[j], (int64_t)strlen(names.items[j])))
            status = SUBLEVEL_ERROR_MEMORY;
    }
    const char *kind = space.count > 0 ? space.items[0] : "euclidean";
    source->space = sl_name_is(kind, "hamming")        ? SL_HAMMING
                    : sl_name_is(kind, "segmentation") ? SL_SEGMENTATION
                                                       : SL_EUCLIDEAN;
    if (source->space == SL_EUCLIDEAN && !sl_name_is(kind, "euclidean"))
        status = SL_REFUSE(source, "dataset 'space' must be euclidean, hamming or segmentation");
    status = sl_agree(source->context, status);
done:
    sl_strings_free(&names);
    sl_strings_free(&space);
    free(period);
    return status;
}

static SublevelStatus read_constraints(SlSource *source) {
    SlStrings list = {0};
    const SublevelStatus status = read_words(source, "constraints", 1, &list);
    if (list.count > 0)
        sl_text_add(&source->stated.constraints, "%s", list.items[0]);
    sl_strings_free(&list);
    return status != SUBLEVEL_OK ? status
                                 : sl_agree_allocated(source->context, !source->stated.constraints.failed);
}

static SublevelStatus read_ladder(SlSource *source) {
    SublevelStatus status;
    SlLadder *ladder = &source->ladder;
    const SlArray *temperatures = sl_arrays_find(&source->arrays, "ladder/temperature");
    const bool has_levels = source->selection.role[SL_LEVEL] >= 0;
    const int64_t count = !temperatures ? 0 : temperatures->axes ? temperatures->extent[0] : 1;
    if (!has_levels && !temperatures)
        return SUBLEVEL_OK;
    if (count == 0 || count > SL_MOST_LEVELS || (!has_levels && count > 1))
        return sl_refuse_listing_columns(
            source, "'level' and 'ladder/temperature' go together, and the ladder needs 1 to %d levels",
            SL_MOST_LEVELS);
    const bool exact = sl_arrays_find(&source->arrays, "ladder/log_z");
    SL_TRY(sl_agree_allocated(source->context,
                              sl_ladder_create(ladder, (int)count) &&
                                  (!exact || (ladder->log_z = sl_alloc(count, sizeof(double))))));
    SL_TRY(read_constants(source, "ladder/temperature", count, ladder->temperature));
    SL_TRY(read_constants(source, "ladder/truncation", count, ladder->truncation));
    SL_TRY(read_constants(source, "ladder/log_z", count, ladder->log_z));
    for (int j = 0; j < count; j++)
        if (!(ladder->temperature[j] > 0 && ladder->truncation[j] < INFINITY) ||
            (ladder->log_z && !isfinite(ladder->log_z[j])))
            return SL_REFUSE(source,
                             "level %d of the ladder has temperature %g and truncation %g; a temperature "
                             "must be above 0, a "
                             "truncation a number or -inf, and a log_z finite",
                             j, ladder->temperature[j], ladder->truncation[j]);
done:
    return status;
}

static SublevelStatus add_row_datasets(SlSource *source, const SlArray *x) {
    SlArrays *arrays = &source->arrays;
    for (SlArray *array = arrays->at; array < arrays->at + arrays->count; array++) {
        int role = 0;
        while (role < SL_ROLES && !(datasets[role] && strcmp(datasets[role], array->name) == 0))
            role++;
        const bool fits = sl_arrays_fits(arrays, array) && has_length(array, x->extent[0]);
        if (role < SL_ROLES && !fits)
            return sl_refuse_listing_columns(source, "dataset '%s' must hold one number for each row of x",
                                             array->name);
        if (array == x || !fits || strchr(array->name, '/') || sl_name_is(array->name, "period|logz|nested"))
            continue;
        const SublevelStatus status = sl_arrays_add_columns(arrays, array, array->name, &source->columns);
        if (status != SUBLEVEL_OK)
            return status;
        source->columns.at[source->columns.count - 1].left_out = "not part of a sample file";
        if (role < SL_ROLES)
            source->selection.role[role] = source->columns.count - 1;
    }
    return SUBLEVEL_OK;
}

static SublevelStatus describe(SlSource *source) {
    SublevelStatus status;
    SlArray *x = sl_arrays_find(&source->arrays, "x");
    double nested = 0;
    if (!x || !x->holds_numbers || x->axes == 0)
        return sl_refuse_listing_columns(source, "dataset 'x' must hold a row of numbers for each sample");
    sl_arrays_set_rows(&source->arrays, x, 1, 0);
    SL_TRY(sl_arrays_add_columns(&source->arrays, x, "x", &source->columns));
    SL_TRY(describe_coordinates(source));
    SL_TRY(add_row_datasets(source, x));
    SL_TRY(read_ladder(source));
    SL_TRY(read_constraints(source));
    SL_TRY(read_constants(source, "log_z", 1, &source->log_z));
    SL_TRY(read_constants(source, "nested", 1, &nested));
    source->nested = nested != 0;
    source->log_z = isfinite(source->log_z) ? source->log_z : NAN;
done:
    return status;
}

/* A ladder of one level needs no dataset of levels. */
static SublevelStatus finish(SlSource *source, SlRows *rows) {
    const bool overruled = source->settings->column[SL_TEMPERATURE] || source->settings->column[SL_BETA];
    const bool explained = overruled || source->ladder.count > 0 || rows->role[SL_WEIGHT] ||
                           rows->role[SL_LOG_WEIGHT] || rows->role[SL_REPEATS];
    for (int c = 0; !explained && c < source->columns.count; c++)
        if (source->columns.at[c].left_out &&
            sl_name_is(source->columns.at[c].name, "temperature|beta|weight|weights"))
            sl_warn(source->remarks, "unused_column",
                    "The dataset %s is not part of a sample file. If it says how the rows were drawn, name "
                    "it with "
                    "-sampled_at, -sampled_at_beta, -weight or -repeats.",
                    source->columns.at[c].name);
    return sl_agree_allocated(source->context,
                              source->ladder.count == 0 || overruled || sl_rows_fill(rows, SL_LEVEL, 0));
}

const SlFormat sl_sample_file_format = {.title = "sample file",
                                        .container = SL_IN_HDF5,
                                        .recognises = recognises,
                                        .describe = describe,
                                        .finish = finish};
