/* Unfinished: reads one HDF5 sample file. */
#include <math.h>
#include <string.h>

#include "base/collective.h"
#include "base/hdf5_file.h"
#include "base/options.h"
#include "samples/samples.h"
#include "sublevel/input.h"

typedef struct {
    int space;
    SlReals period;
} Settings;

const SublevelOptions *sublevel_read_options(void) {
    static const SlOption list[] = {
        {{"-space", "euclidean|hamming|segmentation", NULL, "what the coordinates are"},
         SL_CHOICE,
         offsetof(Settings, space),
         0,
         0},
        {{"-period", "P1,P2,...", NULL, "a period for each coordinate"},
         SL_REALS,
         offsetof(Settings, period),
         0,
         INFINITY}};
    static const SublevelOptions options = {list, SL_LENGTH(list), NULL};
    return &options;
}

static SublevelStatus read_if_there(SlHdf5 *file, const char *name, hid_t type, int64_t first, int64_t count,
                                    void *values) {
    return sl_hdf5_has(file, name) ? sl_hdf5_read(file, name, type, first, count, values) : SUBLEVEL_OK;
}

SublevelStatus sublevel_samples_read(Sublevel *context, const char *const *paths, int path_count,
                                     SublevelSamples **samples) {
    SublevelStatus status;
    SlHdf5 file = {0};
    SlShape shape;
    Settings settings;
    SlStrings space = {0};
    SublevelSamples *made = NULL;
    (void)path_count;
    sl_phase(context, "read");
    SL_TRY(sl_options_read(context, sublevel_read_options(), &settings));
    SL_TRY(sl_hdf5_open(context, paths[0], &file));
    SL_TRY(sl_hdf5_shape(&file, "x", &shape));
    const int64_t first = sl_part_start(shape.rows, context->size, context->rank);
    const int64_t count = sl_part_start(shape.rows, context->size, context->rank + 1) - first;
    const char *const optional[] = {"level", "chain", "repeats", "log_weight", "tempered_energy"};
    unsigned with = 0;
    for (int c = 0; c < SL_LENGTH(optional); c++)
        with |= (unsigned)sl_hdf5_has(&file, optional[c]) << c;
    SL_TRY(sl_samples_create(context, (int)shape.columns, count, with, &made));
    SL_TRY(sl_hdf5_read(&file, "x", H5T_NATIVE_DOUBLE, first, count, made->x));
    SL_TRY(sl_hdf5_read(&file, "energy", H5T_NATIVE_DOUBLE, first, count, made->energy));
    void *const columns[] = {made->level, made->chain, made->repeats, made->log_weight,
                             made->tempered_energy};
    for (int c = 0; c < SL_LENGTH(optional); c++)
        SL_TRY(read_if_there(&file, optional[c], c < 2 ? H5T_NATIVE_INT32 : H5T_NATIVE_DOUBLE, first, count,
                             columns[c]));
    SL_TRY(read_if_there(&file, "period", H5T_NATIVE_DOUBLE, 0, made->dimension, made->period));
    SL_TRY(read_if_there(&file, "log_z", H5T_NATIVE_DOUBLE, 0, 1, &made->log_z));
    made->nested = sl_hdf5_has(&file, "nested");
    if (made->level) {
        SL_TRY(sl_hdf5_shape(&file, "ladder/temperature", &shape));
        SL_TRY(sl_agree_allocated(context, sl_ladder_create(&made->ladder, (int)shape.rows)));
        SL_TRY(sl_hdf5_read(&file, "ladder/temperature", H5T_NATIVE_DOUBLE, 0, shape.rows,
                            made->ladder.temperature));
        SL_TRY(read_if_there(&file, "ladder/truncation", H5T_NATIVE_DOUBLE, 0, shape.rows,
                             made->ladder.truncation));
    }
    for (int64_t i = 0; made->chain && i < count; i++)
        made->chain_count = (int)sl_max(made->chain_count, made->chain[i] + 1);
    sl_reduce(context, &made->chain_count, 1, MPI_INT, MPI_MAX);
    if (sl_hdf5_has(&file, "names"))
        SL_TRY(sl_hdf5_read_strings(&file, "names", &made->names));
    for (int64_t j = made->names.count; j < made->dimension; j++)
        sl_strings_add(&made->names, "x%d", (int)j + 1);
    if (sl_hdf5_has(&file, "space"))
        SL_TRY(sl_hdf5_read_strings(&file, "space", &space));
    if (space.count > 0)
        made->space = strcmp(space.items[0], "hamming") == 0 ? SL_HAMMING : SL_SEGMENTATION;
    if (settings.space >= 0)
        made->space = (SlSpaceKind)settings.space;
    sl_copy(made->period, settings.period.values, sl_min(settings.period.count, made->dimension),
            sizeof(double));
    *samples = made;
    made = NULL;
done:
    sl_strings_free(&space);
    sublevel_samples_destroy(made);
    return sl_hdf5_close(&file, status);
}
