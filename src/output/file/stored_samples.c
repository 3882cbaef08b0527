/* The group "samples" of the tree file. */
#include <math.h>
#include <string.h>

#include "output/file/tree_file.h"

typedef struct {
    const char *name;
    size_t offset; /* of its pointer in SublevelSamples */
    bool whole;    /* int32_t, not double */
    unsigned flag; /* its SlColumns if it is optional */
} Column;

static const Column columns[] = {{"samples/x", offsetof(SublevelSamples, x), false, 0},
                                 {"samples/energy", offsetof(SublevelSamples, energy), false, 0},
                                 {"samples/log_volume", offsetof(SublevelSamples, log_volume), false, 0},
                                 {"samples/leaf", offsetof(SublevelSamples, leaf), true, 0},
                                 {"samples/level", offsetof(SublevelSamples, level), true, SL_WITH_LEVEL},
                                 {"samples/chain", offsetof(SublevelSamples, chain), true, SL_WITH_CHAIN}};

static void *values_of(const SublevelSamples *samples, const Column *column) {
    void *values;
    memcpy(&values, (const char *)samples + column->offset, sizeof values);
    return values;
}

static hid_t type_of(const Column *column) {
    return column->whole ? H5T_NATIVE_INT32 : H5T_NATIVE_DOUBLE;
}

SublevelStatus sl_store_samples(SlHdf5 *file, const SublevelSamples *samples) {
    SublevelStatus status = SUBLEVEL_OK;
    for (int c = 0; c < SL_LENGTH(columns) && status == SUBLEVEL_OK; c++)
        if (values_of(samples, &columns[c]))
            status = sl_hdf5_write(file, columns[c].name, type_of(&columns[c]), samples->count,
                                   c == 0 ? samples->dimension : 0, values_of(samples, &columns[c]));
    return status;
}

static SublevelStatus refuse_samples(SlHdf5 *file) {
    return SL_FAIL(file->context, SUBLEVEL_ERROR_INPUT,
                   "%s: its samples do not fit its tree; the file is damaged, so build the tree again",
                   file->path);
}

SublevelStatus sl_count_stored_samples(SlHdf5 *file, const SublevelTree *tree, int64_t *total) {
    SublevelStatus status = SUBLEVEL_OK;
    *total = 0;
    if (!sl_hdf5_has(file, "samples"))
        return status;
    for (int c = 0; c < SL_LENGTH(columns); c++) {
        SlShape shape;
        if (columns[c].flag && !sl_hdf5_has(file, columns[c].name))
            continue;
        SL_TRY(sl_hdf5_shape(file, columns[c].name, &shape));
        if (c == 0)
            *total = shape.rows;
        if (shape.rows != *total || shape.columns != (c == 0 ? tree->dimension : 1))
            return refuse_samples(file);
    }
done:
    return status;
}

static bool rows_are_valid(const SublevelTree *tree, const SublevelSamples *samples) {
    for (int64_t i = 0; i < samples->count; i++)
        if (samples->leaf[i] < SL_NO_NODE || samples->leaf[i] >= tree->leaf_count ||
            !isfinite(samples->energy[i]) || !(samples->log_volume[i] < INFINITY))
            return false;
    for (int64_t i = 0; i < samples->count * samples->dimension; i++)
        if (!isfinite(samples->x[i]))
            return false;
    return true;
}

SublevelStatus sl_load_samples(SlHdf5 *file, const SublevelTree *tree, int64_t first, int64_t count,
                               SublevelSamples **samples) {
    SublevelStatus status;
    unsigned with = SL_WITH_LOG_VOLUME | SL_WITH_LEAF;
    for (int c = 0; c < SL_LENGTH(columns); c++)
        with |= sl_hdf5_has(file, columns[c].name) ? columns[c].flag : 0;
    SL_TRY(sl_samples_create(file->context, tree->dimension, count, with, samples));
    for (int c = 0; c < SL_LENGTH(columns); c++)
        if (values_of(*samples, &columns[c]))
            SL_TRY(sl_hdf5_read(file, columns[c].name, type_of(&columns[c]), first, count,
                                values_of(*samples, &columns[c])));
    status = sl_agree(file->context, rows_are_valid(tree, *samples) ? SUBLEVEL_OK : refuse_samples(file));
done:
    return status;
}
