#include <stdio.h>

#include "io/write/fields.h"
#include "io/write/file/rows.h"
#include "io/write/file/tree_file.h"
#include "io/write/options.h"

enum { RECORDS_A_WRITER = 1 << 13 };

typedef struct {
    bool no_samples;
} Settings;

static const SlOption options[] = {{{"-no_samples", NULL, NULL, "leave the samples out of the tree file"},
                                    SL_FLAG,
                                    offsetof(Settings, no_samples),
                                    0,
                                    0}};

const SlOptions sl_write_options = {options, SL_LENGTH(options), NULL};

static SublevelStatus write_string(SlHdf5 *file, const char *name, const char *string) {
    SlStrings strings = {0};
    sl_strings_add(&strings, "%s", string);
    SublevelStatus status = sl_hdf5_write_strings(file, name, &strings);
    sl_strings_free(&strings);
    return status;
}

/* One dataset for each field, with a row for each of every rank's records. */
static SublevelStatus write_records(SlHdf5 *file, const char *group, const SlField *fields,
                                    const void *records, int64_t count, size_t size) {
    SublevelStatus status;
    int64_t widest = 1;
    for (const SlField *field = fields; field->name; field++)
        widest = sl_max(widest, field->width);
    union {
        double real;
        int64_t whole;
    } *values = sl_alloc(widest * count, sizeof *values);
    SL_TRY(sl_agree_allocated(file->context, values));
    for (const SlField *field = fields; field->name; field++) {
        const bool real = field->type == SL_FIELD_REAL;
        for (int64_t r = 0, i = 0; r < count; r++)
            for (int part = 0; part < field->width; part++, i++) {
                const double value = sl_field_get(field, (const char *)records + (size_t)r * size, part);
                if (real)
                    values[i].real = value;
                else
                    values[i].whole = (int64_t)value;
            }
        char name[64];
        snprintf(name, sizeof name, "%s%s", group, field->name);
        SL_TRY(sl_hdf5_write(file, name, real ? H5T_NATIVE_DOUBLE : H5T_NATIVE_INT64, count,
                             field->width > 1 ? field->width : 0, values));
    }
done:
    free(values);
    return status;
}

/* Of records that every rank holds. The ranks share the work where there is enough of it. */
static SublevelStatus write_common_records(SlHdf5 *file, const char *group, const SlField *fields,
                                           const void *records, int64_t count, size_t size) {
    const int64_t writers = sl_min(file->context->size, 1 + count / RECORDS_A_WRITER),
                  rank = file->context->rank;
    const int64_t first = sl_part_start(count, writers, sl_min(rank, writers)),
                  end = sl_part_start(count, writers, sl_min(rank + 1, writers));
    return write_records(file, group, fields, (const char *)records + (size_t)first * size, end - first,
                         size);
}

static SublevelStatus write_header(SlHdf5 *file, const SublevelTree *tree) {
    SublevelStatus status;
    const int32_t format = SL_TREE_FORMAT;
    const uint64_t checksum = sl_tree_checksum(file->context, tree, format);
    SL_TRY(sl_hdf5_write_common(file, "format", H5T_NATIVE_INT32, 1, 0, &format));
    SL_TRY(sl_hdf5_write_common(file, "checksum", H5T_NATIVE_UINT64, 1, 0, &checksum));
    SL_TRY(write_string(file, "version", sublevel_version()));
    SL_TRY(write_string(file, "method", tree->method));
    SL_TRY(write_string(file, "space", sl_space_names[tree->space]));
    SL_TRY(sl_hdf5_write_strings(file, "names", &tree->names));
    SL_TRY(sl_hdf5_write_strings(file, "notes", &tree->notes));
    SL_TRY(sl_hdf5_write_strings(file, "warnings", &tree->warnings.texts));
    SL_TRY(sl_hdf5_write_strings(file, "warning_codes", &tree->warnings.codes));
    SL_TRY(sl_hdf5_write_common(file, "period", H5T_NATIVE_DOUBLE, tree->dimension, 0, tree->period));
    SL_TRY(write_common_records(file, "", sl_tree_fields, tree, 1, sizeof *tree));
done:
    return status;
}

static SublevelStatus write_extras(SlHdf5 *file, const SublevelTree *tree) {
    SublevelStatus status;
    SlStrings names = {0};
    for (int64_t e = 0; e < tree->extra_count; e++) {
        const SlExtra *extra = &tree->extras[e];
        char name[sizeof "extras/" + sizeof extra->name];
        snprintf(name, sizeof name, "extras/%s", extra->name);
        SL_TRY(sl_hdf5_write_common(file, name, H5T_NATIVE_DOUBLE, extra->columns ? extra->rows : 0,
                                    extra->columns, extra->values));
        sl_strings_add(&names, "%s", extra->name);
    }
    status = sl_hdf5_write_strings(file, "extra_names", &names);
done:
    sl_strings_free(&names);
    return status;
}

/* A tree that was read from a file has left its samples there. */
static SublevelStatus copy_samples(SlHdf5 *file, const SublevelTree *tree) {
    SublevelStatus status;
    Sublevel *context = file->context;
    SublevelSamples *rows = NULL;
    int64_t total;
    SL_TRY(sl_tree_row_count(context, tree, &total));
    if (total > 0) {
        int64_t first = sl_part_start(total, context->size, context->rank);
        int64_t end = sl_part_start(total, context->size, context->rank + 1);
        SL_TRY(sl_tree_rows(context, tree, first, end - first, &rows));
        SL_TRY(sl_verify_rows(context, tree, sl_rows_checksum(rows, first)));
        status = sl_store_rows(file, rows);
    }
done:
    sublevel_samples_destroy(rows);
    return status;
}

SublevelStatus sublevel_tree_write(Sublevel *context, const SublevelTree *tree, const char *path) {
    SublevelStatus status;
    Settings settings;
    SlHdf5 file = {0};
    SL_TRY(sl_options_read(context, &sl_write_options, &settings));
    sl_phase(context, "writing the tree");
    SL_TRY(sl_hdf5_create(context, path, &file));
    SL_TRY(write_header(&file, tree));
    SL_TRY(
        write_common_records(&file, "nodes/", sl_node_fields, tree->nodes, tree->node_count, sizeof(SlNode)));
    SL_TRY(sl_hdf5_write_common(&file, "nodes/x", H5T_NATIVE_DOUBLE, tree->node_count, tree->dimension,
                                tree->x));
    SL_TRY(sl_hdf5_write_common(&file, "ring_edges", H5T_NATIVE_DOUBLE,
                                tree->ring_count ? tree->ring_count + 1 : 0, 0, tree->ring_edges));
    SL_TRY((tree->cells_are_spread ? write_records : write_common_records)(
        &file, "cells/", sl_cell_fields, tree->cells, tree->cell_count, sizeof(SlCell)));
    SL_TRY(write_extras(&file, tree));
    if (!settings.no_samples && tree->samples)
        status = sl_store_rows(&file, tree->samples);
    else if (!settings.no_samples)
        status = copy_samples(&file, tree);
done:
    return sl_hdf5_close(&file, status);
}
