#include "io/write/file/rows.h"

#include <inttypes.h>
#include <math.h>
#include <string.h>

#include "base/collective.h"
#include "base/numerics.h"
#include "base/route.h"
#include "base/vectorised.h"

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

static const char *const checksum_name = "samples/checksum";

static void *values_of(const SublevelSamples *samples, const Column *column) {
    void *values;
    memcpy(&values, (const char *)samples + column->offset, sizeof values);
    return values;
}

static hid_t type_of(const Column *column) {
    return column->whole ? H5T_NATIVE_INT32 : H5T_NATIVE_DOUBLE;
}

/* `first` is the position of the first value in its whole column. */
SL_VECTORISED static uint64_t sum_hashes(const void *values, int64_t first, int64_t count, int column) {
    const uint64_t step = UINT64_C(0x9e3779b97f4a7c15);
    uint64_t sum = 0, salt = (uint64_t)first * step + (uint64_t)column;
    if (columns[column].whole) {
        for (int64_t i = 0; i < count; i++, salt += step)
            sum += sl_scramble((uint32_t)((const int32_t *)values)[i] + salt);
        return sum;
    }
    for (int64_t i = 0; i < count; i++, salt += step) {
        uint64_t bits;
        memcpy(&bits, (const double *)values + i, sizeof bits);
        sum += sl_scramble(bits + salt);
    }
    return sum;
}

uint64_t sl_rows_checksum(const SublevelSamples *rows, int64_t first) {
    uint64_t sum = 0;
    for (int c = 0; c < SL_LENGTH(columns); c++) {
        const void *values = values_of(rows, &columns[c]);
        const int64_t width = c == 0 ? rows->dimension : 1;
        sum += values ? sum_hashes(values, first * width, rows->count * width, c) : 0;
    }
    return sum;
}

SublevelStatus sl_store_rows(SlHdf5 *file, const SublevelSamples *samples) {
    uint64_t checksum = sl_rows_checksum(samples, samples->first);
    sl_reduce(file->context, &checksum, 1, MPI_UINT64_T, MPI_SUM);
    SublevelStatus status = sl_hdf5_write_common(file, checksum_name, H5T_NATIVE_UINT64, 1, 0, &checksum);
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

static SublevelStatus count_stored(SlHdf5 *file, const SublevelTree *tree, int64_t *total) {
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

static SublevelStatus load(SlHdf5 *file, const SublevelTree *tree, int64_t first, int64_t count,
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

static SublevelStatus fetch(Sublevel *context, const SublevelSamples *held, int64_t first, int64_t count,
                            SublevelSamples **rows) {
    SublevelStatus status;
    unsigned with = SL_WITH_LOG_VOLUME | SL_WITH_LEAF;
    int64_t *starts = sl_alloc(context->size + 1, sizeof *starts),
            *positions = sl_alloc(count, sizeof *positions);
    SL_TRY(sl_agree_allocated(context, starts && positions));
    starts[context->rank + 1] = held->first + held->count;
    sl_reduce(context, starts, context->size + 1, MPI_INT64_T, MPI_SUM);
    for (int64_t i = 0; i < count; i++)
        positions[i] = first + i;
    for (int c = 0; c < SL_LENGTH(columns); c++)
        with |= values_of(held, &columns[c]) ? columns[c].flag : 0;
    SL_TRY(sl_samples_create(context, held->dimension, count, with, rows));
    for (int c = 0; c < SL_LENGTH(columns); c++) {
        const size_t size = H5Tget_size(type_of(&columns[c])) * (size_t)(c == 0 ? held->dimension : 1);
        if (values_of(held, &columns[c]))
            SL_TRY(sl_fetch(context, starts, values_of(held, &columns[c]), size, positions, count,
                            values_of(*rows, &columns[c])));
    }
done:
    free(starts);
    free(positions);
    return status;
}

SublevelStatus sl_tree_row_count(Sublevel *context, const SublevelTree *tree, int64_t *total) {
    *total = tree->samples ? tree->samples->total : 0;
    if (tree->samples || !tree->path)
        return SUBLEVEL_OK;
    SlHdf5 file = {0};
    SublevelStatus status = sl_hdf5_open(context, tree->path, &file);
    return sl_hdf5_close(&file, status == SUBLEVEL_OK ? count_stored(&file, tree, total) : status);
}

SublevelStatus sl_tree_rows(Sublevel *context, const SublevelTree *tree, int64_t first, int64_t count,
                            SublevelSamples **rows) {
    if (tree->samples)
        return fetch(context, tree->samples, first, count, rows);
    SublevelStatus status;
    SlHdf5 file = {0};
    int64_t total;
    SL_TRY(sl_hdf5_open(context, tree->path, &file));
    SL_TRY(count_stored(&file, tree, &total));
    status = load(&file, tree, first, count, rows);
done:
    return sl_hdf5_close(&file, status);
}

SublevelStatus sl_verify_rows(Sublevel *context, const SublevelTree *tree, uint64_t checksum) {
    if (tree->samples)
        return SUBLEVEL_OK;
    SublevelStatus status;
    SlHdf5 file = {0};
    SlShape shape;
    uint64_t stored = 0;
    sl_reduce(context, &checksum, 1, MPI_UINT64_T, MPI_SUM);
    SL_TRY(sl_hdf5_open(context, tree->path, &file));
    if (!sl_hdf5_has(&file, checksum_name))
        goto done;
    SL_TRY(sl_hdf5_shape(&file, checksum_name, &shape));
    if (shape.columns == 1)
        SL_TRY(sl_hdf5_read(&file, checksum_name, H5T_NATIVE_UINT64, 0, 1, &stored));
    if (stored != checksum)
        status = refuse_samples(&file);
done:
    return sl_hdf5_close(&file, status);
}

SublevelStatus sublevel_tree_row_leaves(Sublevel *context, const SublevelTree *tree, int64_t first,
                                        int64_t count, int32_t *leaves) {
    SublevelStatus status;
    SublevelSamples *rows = NULL;
    int64_t total;
    SL_TRY(sl_tree_row_count(context, tree, &total));
    if (total == 0 || first < 0 || count < 0 || count > total - first)
        status =
            SL_FAIL(context, SUBLEVEL_ERROR_USAGE,
                    "%" PRId64 " rows from row %" PRId64 " on were asked for, but the tree holds %" PRId64,
                    count, first, total);
    SL_TRY(sl_agree(context, status));
    status = sl_tree_rows(context, tree, first, count, &rows);
    if (status == SUBLEVEL_OK && rows)
        sl_copy(leaves, rows->leaf, count, sizeof *leaves);
done:
    sublevel_samples_destroy(rows);
    return status;
}
