/* Reads all of a tree file but its samples. Nothing in the file is trusted until it has been checked. */
#include <math.h>
#include <stdio.h>
#include <string.h>

#include "io/write/fields.h"
#include "io/write/file/tree_file.h"

enum { ANY = -1 };

/* The most data believed for each byte of the file: enough for a file that h5repack has compressed. */
enum { MOST_COMPRESSION = 256 };

static SublevelStatus refuse(SlHdf5 *file, const char *name, const char *cause) {
    return SL_FAIL(file->context, SUBLEVEL_ERROR_INPUT,
                   "%s: '%s' %s; the file is damaged, so copy it or build the tree again", file->path, name,
                   cause);
}

static double element_bytes(const SlHdf5 *file, const char *name) {
    const hid_t dataset = H5Dopen2(file->id, name, H5P_DEFAULT), type = H5Dget_type(dataset);
    const size_t bytes = H5Tget_size(type);
    H5Tclose(type);
    H5Dclose(dataset);
    return fmax((double)bytes, sizeof(double));
}

/* Measures a dataset, which must have these rows and columns unless they are ANY. */
static SublevelStatus measure(SlHdf5 *file, const char *name, int64_t rows, int64_t columns, SlShape *shape) {
    hsize_t bytes = 0;
    SublevelStatus status = sl_hdf5_shape(file, name, shape);
    if (status != SUBLEVEL_OK)
        return status;
    H5Fget_filesize(file->id, &bytes);
    if (shape->rows >= INT32_MAX || shape->columns >= INT32_MAX ||
        (double)(shape->rows * sl_max(shape->columns, 1)) * element_bytes(file, name) >
            MOST_COMPRESSION * (double)bytes)
        status = refuse(file, name, "claims an impossible size");
    else if ((rows != ANY && shape->rows != rows) || (columns != ANY && shape->columns != columns))
        status = refuse(file, name, "has the wrong shape");
    return sl_agree(file->context, status);
}

/* Replaces `*values` by a new array. */
static SublevelStatus read_numbers(SlHdf5 *file, const char *name, int64_t rows, int64_t columns,
                                   double **values) {
    SublevelStatus status;
    SlShape shape;
    SL_TRY(measure(file, name, rows, columns, &shape));
    free(*values);
    *values = sl_alloc(shape.rows * shape.columns, sizeof **values);
    SL_TRY(sl_agree_allocated(file->context, *values));
    status = sl_hdf5_read(file, name, H5T_NATIVE_DOUBLE, 0, shape.rows, *values);
done:
    return status;
}

static SublevelStatus read_strings(SlHdf5 *file, const char *name, int64_t count, SlStrings *strings) {
    SlShape shape;
    SublevelStatus status = measure(file, name, count, 1, &shape);
    return status == SUBLEVEL_OK ? sl_hdf5_read_strings(file, name, strings) : status;
}

/* Fields that the format lacks are left as they are. */
static SublevelStatus read_records(SlHdf5 *file, int format, const char *group, const SlField *fields,
                                   void *records, int64_t count, size_t size) {
    SublevelStatus status = SUBLEVEL_OK;
    double *values = NULL;
    for (const SlField *field = fields; field->name; field++) {
        if (field->since > format)
            continue;
        char name[64];
        snprintf(name, sizeof name, "%s%s", group, field->name);
        SL_TRY(read_numbers(file, name, count, field->width, &values));
        for (int64_t i = 0; i < count * field->width; i++) {
            char *record = (char *)records + (size_t)(i / field->width) * size;
            if (!sl_field_set(field, record, (int)(i % field->width), values[i]))
                SL_TRY(refuse(file, name, "holds an impossible value"));
        }
    }
done:
    free(values);
    return status;
}

static SublevelStatus read_format(SlHdf5 *file, int *known) {
    SublevelStatus status;
    double *format = NULL;
    if (!sl_hdf5_has(file, "format"))
        return SL_FAIL(file->context, SUBLEVEL_ERROR_INPUT,
                       "%s: is not a tree file; if it holds samples, build their tree with 'sublevel tree'",
                       file->path);
    SL_TRY(read_numbers(file, "format", 1, 1, &format));
    if (*format > SL_TREE_FORMAT)
        status = SL_FAIL(file->context, SUBLEVEL_ERROR_INPUT,
                         "%s: has format version %.0f, but sublevel %s reads only up to version %d; use a "
                         "newer sublevel",
                         file->path, *format, sublevel_version(), SL_TREE_FORMAT);
    else if (!(*format >= 1) || *format != floor(*format))
        status = refuse(file, "format", "is no known version");
    else
        *known = (int)*format;
done:
    free(format);
    return status;
}

static SublevelStatus read_header(SlHdf5 *file, int format, SublevelTree *tree) {
    SublevelStatus status;
    SlStrings words = {0};
    SL_TRY(read_strings(file, "method", 1, &words));
    SL_TRY(read_strings(file, "space", 1, &words));
    snprintf(tree->method, sizeof tree->method, "%s", words.items[0]);
    while (sl_space_names[tree->space] && strcmp(sl_space_names[tree->space], words.items[1]) != 0)
        tree->space++;
    if (!sl_space_names[tree->space])
        SL_TRY(refuse(file, "space", "is no known space"));
    SL_TRY(read_strings(file, "names", ANY, &tree->names));
    SL_TRY(read_strings(file, "notes", ANY, &tree->notes));
    SL_TRY(read_strings(file, "warnings", ANY, &tree->warnings.texts));
    if (format >= 2)
        SL_TRY(read_strings(file, "warning_codes", tree->warnings.texts.count, &tree->warnings.codes));
    sl_warnings_infer_codes(&tree->warnings);
    SL_TRY(sl_agree_allocated(file->context, !sl_warnings_failed(&tree->warnings)));
    SL_TRY(read_numbers(file, "period", tree->dimension, 1, &tree->period));
    SL_TRY(read_records(file, format, "", sl_tree_fields, tree, 1, sizeof *tree));
done:
    sl_strings_free(&words);
    return status;
}

static SublevelStatus read_nodes(SlHdf5 *file, int format, SublevelTree *tree) {
    SublevelStatus status;
    SlShape shape;
    SL_TRY(measure(file, "nodes/x", ANY, ANY, &shape));
    tree->node_count = (int32_t)shape.rows;
    tree->dimension = (int)shape.columns;
    tree->nodes = sl_alloc(tree->node_count, sizeof *tree->nodes);
    SL_TRY(sl_agree_allocated(file->context, tree->nodes));
    for (int32_t node = 0; node < tree->node_count; node++)
        tree->nodes[node] = sl_node_at(NAN);
    SL_TRY(
        read_records(file, format, "nodes/", sl_node_fields, tree->nodes, tree->node_count, sizeof(SlNode)));
    SL_TRY(read_numbers(file, "nodes/x", ANY, ANY, &tree->x));
done:
    return status;
}

static SublevelStatus read_cells(SlHdf5 *file, int format, SublevelTree *tree) {
    SublevelStatus status;
    SlShape shape;
    SL_TRY(measure(file, "ring_edges", ANY, 1, &shape));
    tree->ring_count = (int)sl_max(shape.rows - 1, 0);
    SL_TRY(read_numbers(file, "ring_edges", ANY, 1, &tree->ring_edges));
    SL_TRY(measure(file, "cells/energy", ANY, 1, &shape));
    tree->cell_count = shape.rows;
    tree->cells = sl_alloc(tree->cell_count, sizeof *tree->cells);
    SL_TRY(sl_agree_allocated(file->context, tree->cells));
    SL_TRY(
        read_records(file, format, "cells/", sl_cell_fields, tree->cells, tree->cell_count, sizeof(SlCell)));
done:
    return status;
}

static SublevelStatus read_extras(SlHdf5 *file, SublevelTree *tree) {
    SublevelStatus status;
    SlStrings names = {0};
    SL_TRY(read_strings(file, "extra_names", ANY, &names));
    for (int64_t e = 0; e < names.count; e++) {
        char name[sizeof "extras/" + sizeof tree->extras->name];
        SlShape shape;
        snprintf(name, sizeof name, "extras/%s", names.items[e]);
        SL_TRY(measure(file, name, ANY, ANY, &shape));
        double *values = sl_tree_add_extra(tree, names.items[e], shape.rows, shape.columns);
        SL_TRY(sl_agree_allocated(file->context, values));
        SL_TRY(sl_hdf5_read(file, name, H5T_NATIVE_DOUBLE, 0, shape.rows, values));
    }
done:
    sl_strings_free(&names);
    return status;
}

/* A file that another program wrote or edited may leave the checksum out. */
static SublevelStatus check_contents(SlHdf5 *file, int format, const SublevelTree *tree) {
    SublevelStatus status = SUBLEVEL_OK;
    if (sl_hdf5_has(file, "checksum")) {
        SlShape shape;
        uint64_t checksum;
        SL_TRY(measure(file, "checksum", 1, 1, &shape));
        SL_TRY(sl_hdf5_read(file, "checksum", H5T_NATIVE_UINT64, 0, 1, &checksum));
        if (checksum != sl_tree_checksum(file->context, tree, format))
            SL_TRY(refuse(file, "checksum", "does not match the contents"));
    }
    if (tree->dimension < 1 || !sl_tree_is_valid(tree))
        status = refuse(file, "nodes", "is not a tree");
done:
    return sl_agree(file->context, status);
}

SublevelStatus sublevel_tree_read(Sublevel *context, const char *path, SublevelTree **tree) {
    SublevelStatus status;
    SlHdf5 file = {0};
    int format = 0;
    SublevelTree *made = sl_tree_create(0);
    if (made)
        made->path = strdup(path);
    SL_TRY(sl_agree_allocated(context, made && made->path));
    SL_TRY(sl_hdf5_open(context, path, &file));
    SL_TRY(read_format(&file, &format));
    SL_TRY(read_nodes(&file, format, made));
    SL_TRY(read_header(&file, format, made));
    SL_TRY(read_cells(&file, format, made));
    SL_TRY(read_extras(&file, made));
    SL_TRY(check_contents(&file, format, made));
done:
    status = sl_hdf5_close(&file, status);
    if (status != SUBLEVEL_OK) {
        sublevel_tree_destroy(made);
        made = NULL;
    }
    *tree = made;
    return status;
}
