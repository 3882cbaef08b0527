#include "base/hdf5_file.h"

#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

#include "base/collective.h"
#include "base/files.h"
#include "base/hdf5_heap.h"
#include "base/held.h"

/* HDF5 cannot close a file whose metadata it fails to write: it hangs or crashes. So they all go in one block
 * at the start, which is claimed first. */
enum { METADATA_BYTES = 1 << 16 };

/* Open MPI 4 copies a file's name, with a suffix, into 256 bytes. */
enum { LONGEST_MPI_NAME = 230 };

static void silence(Sublevel *context, const char *path, SlHdf5 *file) {
    *file = (SlHdf5){.context = context, .path = path, .id = H5I_INVALID_HID, .folder = -1};
    H5Eget_auto2(H5E_DEFAULT, &file->printer, &file->printer_data);
    H5Eset_auto2(H5E_DEFAULT, NULL, NULL);
}

/* A lone rank uses the plain driver, which starts faster than MPI-IO. */
static hid_t access_list(const Sublevel *context) {
    hid_t list = H5Pcreate(H5P_FILE_ACCESS);
    if (context->size > 1)
        H5Pset_fapl_mpio(list, context->comm, MPI_INFO_NULL);
    return list;
}

/* MPI-IO may take what comes before a colon for a kind of file system, and fails on a long path. Such a path
 * is given by way of a descriptor of its folder. */
static SublevelStatus name_for_mpi(SlHdf5 *file, const char *path, char name[PATH_MAX]) {
    const char *slash = strrchr(path, '/');
    if (file->context->size > 1 && slash && (strlen(path) > LONGEST_MPI_NAME || strchr(path, ':'))) {
        snprintf(name, PATH_MAX, "%.*s", (int)(slash + 1 - path), path);
        file->folder = open(name, O_RDONLY | O_DIRECTORY | O_CLOEXEC);
    }
    if (file->folder >= 0)
        snprintf(name, PATH_MAX, "/proc/self/fd/%d%s", file->folder, slash);
    else
        snprintf(name, PATH_MAX, "%s", path);
    SublevelStatus status = SUBLEVEL_OK;
    if (file->context->size > 1 && strlen(name) > LONGEST_MPI_NAME)
        status = SL_FAIL(file->context, SUBLEVEL_ERROR_IO, "%s: the name is too long for MPI; shorten it",
                         file->path);
    else if (access(name, R_OK) != 0)
        status = SL_FAIL(file->context, SUBLEVEL_ERROR_IO, "%s: cannot be %s: %s%s", file->path,
                         file->temporary ? "written" : "read", strerror(errno),
                         file->context->rank > 0 ? "; every rank must see the same files" : "");
    return sl_agree(file->context, status);
}

SublevelStatus sl_hdf5_open(Sublevel *context, const char *path, SlHdf5 *file) {
    char name[PATH_MAX];
    silence(context, path, file);
    if ((file->held = sl_held_find(context, path))) {
        file->id = H5Freopen(file->held->file);
        return sl_agree_allocated(context, file->id >= 0);
    }
    SublevelStatus status = name_for_mpi(file, path, name);
    if (status != SUBLEVEL_OK)
        return status;
    /* Rank 0 tries alone first: a parallel open of a damaged file can fail on some ranks only, and hang. */
    hid_t trial = context->rank == 0 ? H5Fopen(path, H5F_ACC_RDONLY, H5P_DEFAULT) : H5I_INVALID_HID;
    if (context->size == 1) {
        file->id = trial;
    } else {
        sl_hdf5_release(trial);
        if (sl_total(context, trial >= 0) > 0) {
            hid_t list = access_list(context);
            file->id = H5Fopen(name, H5F_ACC_RDONLY, list);
            sl_hdf5_release(list);
        }
    }
    if (file->id < 0)
        status = SL_FAIL(context, SUBLEVEL_ERROR_INPUT,
                         "%s: is not an HDF5 file, or is cut off, damaged or still being written", path);
    return sl_agree(context, status);
}

static SublevelStatus refuse_write(SlHdf5 *file) {
    return SL_FAIL(file->context, SUBLEVEL_ERROR_IO,
                   "%s: writing failed; check the free space and your quota", file->path);
}

static SublevelStatus reserve(SlHdf5 *file, int64_t bytes) {
    file->reserved += bytes;
    return sl_output_reserve(file->context, file->temporary, file->path, file->reserved - bytes, bytes);
}

SublevelStatus sl_hdf5_create(Sublevel *context, const char *path, SlHdf5 *file) {
    SublevelStatus status;
    char name[PATH_MAX];
    silence(context, path, file);
    SL_TRY(sl_output_begin(context, path, &file->temporary));
    SL_TRY(name_for_mpi(file, file->temporary, name));
    SL_TRY(sl_output_reserve(context, file->temporary, path, 0,
                             METADATA_BYTES)); /* only tests for room: H5Fcreate truncates the file */
    hid_t list = access_list(context), creation = H5Pcreate(H5P_FILE_CREATE);
    H5Pset_obj_track_times(creation, false);
    H5Pset_libver_bounds(list, H5F_LIBVER_V18, H5F_LIBVER_V18); /* the oldest whose metadata have checksums */
    H5Pset_meta_block_size(list, METADATA_BYTES);
    H5Pset_small_data_block_size(list, 0);
    H5Pset_sieve_buf_size(list, 0);
    file->id = H5Fcreate(name, H5F_ACC_TRUNC, creation, list);
    sl_hdf5_release(creation);
    sl_hdf5_release(list);
    SL_TRY(sl_agree(context, file->id < 0 ? refuse_write(file) : SUBLEVEL_OK));
    status = reserve(file, METADATA_BYTES);
done:
    return status;
}

SublevelStatus sl_hdf5_close(SlHdf5 *file, SublevelStatus status) {
    if (!file->context)
        return status;
    if (file->id >= 0 && H5Fclose(file->id) < 0 && file->temporary && status == SUBLEVEL_OK)
        status = refuse_write(file);
    if (file->folder >= 0)
        close(file->folder);
    status = sl_output_finish(file->context, status, file->temporary, file->path);
    H5Eset_auto2(H5E_DEFAULT, file->printer, file->printer_data);
    *file = (SlHdf5){0};
    return status;
}

bool sl_hdf5_has(const SlHdf5 *file, const char *name) {
    return H5Oexists_by_name(file->id, name, H5P_DEFAULT) > 0;
}

static SublevelStatus refuse_read(SlHdf5 *file, const char *name, const char *cause) {
    return SL_FAIL(file->context, SUBLEVEL_ERROR_INPUT, "%s: dataset '%s' %s", file->path, name, cause);
}

static SublevelStatus measure(SlHdf5 *file, const char *name, hid_t dataset, SlShape *shape) {
    *shape = (SlShape){.rows = 1, .columns = 1};
    if (dataset < 0)
        return refuse_read(file, name, "is missing or damaged");
    hsize_t extent[H5S_MAX_RANK];
    hid_t space = H5Dget_space(dataset), type = H5Dget_type(dataset);
    shape->axes = H5Sget_simple_extent_dims(space, extent, NULL);
    shape->kind = H5Tget_class(type);
    shape->rows = H5Sget_simple_extent_type(space) != H5S_NULL;
    sl_hdf5_release(type);
    sl_hdf5_release(space);
    if (shape->axes < 0 || shape->axes > SL_MOST_AXES)
        return refuse_read(file, name, "has too many axes, or is damaged");
    double size = 1;
    for (int a = 0; a < shape->axes; a++) {
        if ((size *= extent[a] ? (double)extent[a] : 1) > 0x1p56)
            return refuse_read(file, name, "claims an impossible size; the file is damaged");
        shape->extent[a] = (int64_t)extent[a];
        if (a == 0)
            shape->rows = shape->extent[a];
        else
            shape->columns *= shape->extent[a];
    }
    return SUBLEVEL_OK;
}

SublevelStatus sl_hdf5_shape(SlHdf5 *file, const char *name, SlShape *shape) {
    hid_t dataset = H5Dopen2(file->id, name, H5P_DEFAULT);
    SublevelStatus status = measure(file, name, dataset, shape);
    sl_hdf5_release(dataset);
    return sl_agree(file->context, status);
}

/* Moves rows in rounds of limited size, from `source` or else into `target`. A rank that has no rows left
 * still joins each round. False if any round failed on any rank. */
static bool transfer(SlHdf5 *file, hid_t dataset, hid_t type, const SlShape *shape, int64_t first,
                     int64_t count, const char *source, char *target) {
    const int64_t row_bytes = shape->columns * (int64_t)H5Tget_size(type);
    if (row_bytes == 0)
        return true;
    const int64_t step = sl_max(1, file->context->transfer_limit / row_bytes);
    int64_t most = count;
    sl_reduce(file->context, &most, 1, MPI_INT64_T, MPI_MAX);
    hid_t space = H5Dget_space(dataset), list = H5Pcreate(H5P_DATASET_XFER);
    /* A collective write that fails on one rank leaves the others waiting, and each has one long run anyway.
     */
    if (file->context->size > 1 && !source && !file->held)
        H5Pset_dxpl_mpio(list, H5FD_MPIO_COLLECTIVE);
    bool good = true;
    for (int64_t done = 0; done < most && good; done += step) {
        int64_t rows = sl_max(0, sl_min(step, count - done));
        hsize_t start[SL_MOST_AXES] = {(hsize_t)(first + done)}, extent[SL_MOST_AXES] = {(hsize_t)rows};
        for (int a = 1; a < shape->axes; a++)
            extent[a] = (hsize_t)shape->extent[a];
        hid_t memory = H5Screate_simple(shape->axes ? shape->axes : 1, extent, NULL);
        if (rows == 0) {
            H5Sselect_none(space);
            H5Sselect_none(memory);
        } else if (shape->axes > 0) {
            H5Sselect_hyperslab(space, H5S_SELECT_SET, start, NULL, extent, NULL);
        }
        int64_t at = rows ? done * row_bytes : 0;
        herr_t result = source ? H5Dwrite(dataset, type, memory, space, list, source + at)
                               : H5Dread(dataset, type, memory, space, list, target + at);
        sl_hdf5_release(memory);
        good = sl_total(file->context, result < 0) == 0;
    }
    sl_hdf5_release(list);
    sl_hdf5_release(space);
    return good;
}

SublevelStatus sl_hdf5_read(SlHdf5 *file, const char *name, hid_t type, int64_t first, int64_t count,
                            void *values) {
    SlShape shape;
    char nothing;
    hid_t dataset = H5Dopen2(file->id, name, H5P_DEFAULT);
    SublevelStatus status = measure(file, name, dataset, &shape);
    if (status == SUBLEVEL_OK && count > 0 && first + count > shape.rows)
        status = refuse_read(file, name, "is shorter than the others");
    if (status == SUBLEVEL_OK && H5Tget_class(type) != H5T_STRING && shape.kind != H5T_INTEGER &&
        shape.kind != H5T_FLOAT && shape.kind != H5T_ENUM)
        status = refuse_read(file, name, "does not hold numbers");
    status = sl_agree(file->context, status);
    const SlSpread *spread = type == H5T_NATIVE_DOUBLE ? sl_held_spread(file->held, name) : NULL;
    if (status == SUBLEVEL_OK && spread)
        status = sl_spread_read(file->context, spread, first, count, values);
    else if (status == SUBLEVEL_OK &&
             !transfer(file, dataset, type, &shape, first, count, NULL, values ? values : &nothing))
        status = refuse_read(file, name, "cannot be read: it is damaged, or needs a filter that HDF5 lacks");
    sl_hdf5_release(dataset);
    return status;
}

static SublevelStatus read_strings(SlHdf5 *file, const char *name, hid_t dataset, int64_t count,
                                   SlStrings *strings) {
    hid_t type = H5Dget_type(dataset);
    bool variable = H5Tis_variable_str(type) > 0;
    size_t width = variable ? sizeof(char *) : H5Tget_size(type);
    char *items = sl_alloc(count, width);
    SublevelStatus status = items ? SUBLEVEL_OK : SUBLEVEL_ERROR_MEMORY;
    if (items && count > 0 && H5Dread(dataset, type, H5S_ALL, H5S_ALL, H5P_DEFAULT, items) < 0)
        status = refuse_read(file, name, "cannot be read");
    for (int64_t i = 0; status == SUBLEVEL_OK && i < count; i++) {
        char *item = items + (size_t)i * width;
        if (variable) {
            memcpy(&item, items + (size_t)i * width, sizeof(char *));
            sl_strings_add(strings, "%s", item ? item : "");
            H5free_memory(item);
        } else {
            sl_strings_add(strings, "%.*s", (int)sl_min((int64_t)width, INT32_MAX), item);
        }
    }
    free(items);
    sl_hdf5_release(type);
    return status == SUBLEVEL_OK && strings->failed ? SUBLEVEL_ERROR_MEMORY : status;
}

SublevelStatus sl_hdf5_read_strings(SlHdf5 *file, const char *name, SlStrings *strings) {
    SlShape shape;
    hid_t dataset = H5Dopen2(file->id, name, H5P_DEFAULT);
    SublevelStatus status = measure(file, name, dataset, &shape);
    if (status == SUBLEVEL_OK && shape.kind != H5T_STRING)
        status = refuse_read(file, name, "does not hold text");
    if (status == SUBLEVEL_OK && file->context->rank == 0 &&
        !sl_hdf5_heap_is_sound(file, dataset, shape.rows * shape.columns))
        status = refuse_read(file, name, "has damaged strings");
    if ((status = sl_agree(file->context, status)) == SUBLEVEL_OK)
        status = read_strings(file, name, dataset, shape.rows * shape.columns, strings);
    sl_hdf5_release(dataset);
    return sl_agree(file->context, status);
}

/* Creates the groups above `name` one by one: those that HDF5 makes on the way would record the time. */
static void create_groups(SlHdf5 *file, const char *name) {
    hid_t list = H5Pcreate(H5P_GROUP_CREATE);
    H5Pset_obj_track_times(list, false);
    for (const char *slash = strchr(name, '/'); slash; slash = strchr(slash + 1, '/')) {
        char group[256];
        snprintf(group, sizeof group, "%.*s", (int)(slash - name), name);
        if (!sl_hdf5_has(file, group))
            sl_hdf5_release(H5Gcreate2(file->id, group, H5P_DEFAULT, list, H5P_DEFAULT));
    }
    sl_hdf5_release(list);
}

SublevelStatus sl_hdf5_write(SlHdf5 *file, const char *name, hid_t type, int64_t count, int64_t columns,
                             const void *values) {
    int64_t first = sl_total_before(file->context, count), total = sl_total(file->context, count);
    SlShape shape = {.axes = columns ? 2 : 1, .extent = {total, columns}, .columns = columns ? columns : 1};
    const SublevelStatus status = reserve(file, total * shape.columns * (int64_t)H5Tget_size(type));
    if (status != SUBLEVEL_OK)
        return status;
    hsize_t extent[] = {(hsize_t)total, (hsize_t)columns};
    hid_t space = H5Screate_simple(shape.axes, extent, NULL), list = H5Pcreate(H5P_DATASET_CREATE);
    H5Pset_obj_track_times(list, false);
    H5Pset_fill_time(list, H5D_FILL_TIME_NEVER);
    create_groups(file, name);
    hid_t dataset = H5Dcreate2(file->id, name, type, space, H5P_DEFAULT, list, H5P_DEFAULT);
    bool good = sl_total(file->context, dataset < 0) == 0 &&
                transfer(file, dataset, type, &shape, first, count, values ? values : "", NULL);
    good = (dataset < 0 || H5Dclose(dataset) >= 0) && good;
    sl_hdf5_release(list);
    sl_hdf5_release(space);
    return sl_agree(file->context, good ? SUBLEVEL_OK : refuse_write(file));
}

SublevelStatus sl_hdf5_write_common(SlHdf5 *file, const char *name, hid_t type, int64_t count,
                                    int64_t columns, const void *values) {
    return sl_hdf5_write(file, name, type, file->context->rank == 0 ? count : 0, columns, values);
}

SublevelStatus sl_hdf5_write_strings(SlHdf5 *file, const char *name, const SlStrings *strings) {
    SublevelStatus status;
    int64_t width = 1;
    for (int64_t i = 0; i < strings->count; i++)
        width = sl_max(width, (int64_t)strlen(strings->items[i]) + 1);
    char *packed = sl_alloc(strings->count, (size_t)width);
    hid_t type = H5Tcopy(H5T_C_S1);
    H5Tset_size(type, (size_t)width);
    H5Tset_cset(type, H5T_CSET_UTF8);
    SL_TRY(sl_agree_allocated(file->context, packed && !strings->failed));
    for (int64_t i = 0; i < strings->count; i++)
        sl_copy(packed + i * width, strings->items[i], (int64_t)strlen(strings->items[i]), 1);
    status = sl_hdf5_write_common(file, name, type, strings->count, 0, packed);
done:
    sl_hdf5_release(type);
    free(packed);
    return status;
}

SublevelStatus sl_hdf5_write_attribute(SlHdf5 *file, const char *object, const char *name, uint64_t value) {
    hid_t space = H5Screate(H5S_SCALAR);
    hid_t attribute = H5Acreate_by_name(file->id, object, name, H5T_STD_U64LE, space, H5P_DEFAULT,
                                        H5P_DEFAULT, H5P_DEFAULT);
    const bool good = H5Awrite(attribute, H5T_NATIVE_UINT64, &value) >= 0;
    sl_hdf5_release(attribute);
    sl_hdf5_release(space);
    return sl_agree(file->context, good ? SUBLEVEL_OK : refuse_write(file));
}

hid_t sl_hdf5_open_attribute(const SlHdf5 *file, const char *object, const char *name) {
    hid_t attribute = H5Aopen_by_name(file->id, object, name, H5P_DEFAULT, H5P_DEFAULT);
    hid_t space = H5Aget_space(attribute);
    const bool single = H5Sget_simple_extent_npoints(space) == 1;
    sl_hdf5_release(space);
    if (!single)
        sl_hdf5_release(attribute);
    return single ? attribute : H5I_INVALID_HID;
}
