#include "io/read/arrays/hdf5_arrays.h"

#include <math.h>
#include <stdio.h>
#include <string.h>
#include <sys/stat.h>

#include "base/held.h"
#include "io/read/seal.h"

/* Deflate shrinks data by a factor of 1032 at the very most. */
static const double GREATEST_COMPRESSION = 1100;

static bool is_numeric(hid_t type) {
    const H5T_class_t kind = H5Tget_class(type);
    return (kind == H5T_INTEGER || kind == H5T_FLOAT || kind == H5T_ENUM) && H5Tget_size(type) <= 16 &&
           H5Tget_precision(type) + (size_t)H5Tget_offset(type) <= 8 * H5Tget_size(type);
}

typedef struct {
    SlArrays *arrays;
    SublevelStatus status;
    bool newer; /* an object has a version that this HDF5 does not know */
} Listing;

static herr_t notice_version(unsigned depth, const H5E_error2_t *error, void *newer) {
    (void)depth;
    *(bool *)newer = *(bool *)newer || (error->desc && strstr(error->desc, "bad version number for layout"));
    return 0;
}

/* A dataset of records gives one array for each field. */
static bool add_arrays(SlArrays *arrays, const char *name, hid_t type, const SlShape *shape) {
    const bool records = H5Tget_class(type) == H5T_COMPOUND;
    for (int f = 0; f < (records ? H5Tget_nmembers(type) : 1); f++) {
        char *field = records ? H5Tget_member_name(type, (unsigned)f) : NULL;
        SlArray *array =
            records && (!field || strchr(field, '/')) ? NULL : sl_arrays_add(arrays, name, field);
        H5free_memory(field);
        if (!array && !records)
            return false;
        if (!array)
            continue;
        hid_t field_type = records ? H5Tget_member_type(type, (unsigned)f) : H5Tcopy(type);
        array->holds_numbers = is_numeric(field_type);
        array->field = records ? f : -1;
        array->axes = shape->axes;
        sl_copy(array->extent, shape->extent, shape->axes, sizeof *array->extent);
        sl_hdf5_release(field_type);
    }
    return true;
}

static SublevelStatus list_dataset(SlArrays *arrays, const char *name, hid_t dataset) {
    hsize_t extent[H5S_MAX_RANK];
    hid_t space = H5Dget_space(dataset), type = H5Dget_type(dataset);
    SlShape shape = {.axes = H5Sget_simple_extent_dims(space, extent, NULL)};
    SublevelStatus status = SUBLEVEL_OK;
    double size = 1;
    for (int a = 0; a < shape.axes && a < SL_MOST_AXES; a++) {
        size *= fmax(1, (double)extent[a]);
        shape.extent[a] = (int64_t)extent[a];
    }
    if (shape.axes < 0 || size > 0x1p56)
        status =
            SL_FAIL(arrays->context, SUBLEVEL_ERROR_INPUT,
                    "%s: dataset '%s' claims an impossible size; the file is damaged", arrays->path, name);
    else if (shape.axes <= SL_MOST_AXES && !add_arrays(arrays, name, type, &shape))
        status = SUBLEVEL_ERROR_MEMORY;
    sl_hdf5_release(type);
    sl_hdf5_release(space);
    return status;
}

static herr_t visit(hid_t group, const char *name, const H5L_info_t *link, void *user) {
    Listing *listing = user;
    if (link->type != H5L_TYPE_HARD && link->type != H5L_TYPE_SOFT)
        return 0;
    hid_t object = H5Oopen(group, name, H5P_DEFAULT);
    if (object < 0)
        H5Ewalk2(H5E_DEFAULT, H5E_WALK_UPWARD, notice_version, &listing->newer);
    if (object < 0)
        return link->type == H5L_TYPE_HARD ? -1 : 0;
    const int had = listing->arrays->count;
    if (H5Iget_type(object) == H5I_DATASET)
        listing->status = list_dataset(listing->arrays, name, object);
    for (int a = had; link->corder_valid && a < listing->arrays->count; a++)
        listing->arrays->at[a].written = link->corder;
    sl_hdf5_release(object);
    return listing->status != SUBLEVEL_OK;
}

SublevelStatus sl_hdf5_open_arrays(Sublevel *context, const char *path, SlArrays *arrays) {
    *arrays = (SlArrays){.context = context, .path = path};
    Listing listing = {.arrays = arrays, .status = sl_hdf5_open(context, path, &arrays->hdf5)};
    if (listing.status != SUBLEVEL_OK)
        return listing.status;
    const H5_index_t order =
        arrays->hdf5.held && !arrays->hdf5.held->has_groups ? H5_INDEX_CRT_ORDER : H5_INDEX_NAME;
    if (H5Lvisit(arrays->hdf5.id, order, H5_ITER_INC, visit, &listing) < 0)
        listing.status =
            listing.newer
                ? SL_FAIL(context, SUBLEVEL_ERROR_INPUT,
                          "%s: has a dataset in a layout that is newer than this build's HDF5 %d.%d. "
                          "Save it without libver=\"latest\" or without compression, or build with HDF5 2",
                          path, H5_VERS_MAJOR, H5_VERS_MINOR)
                : SL_FAIL(context, SUBLEVEL_ERROR_INPUT,
                          "%s: its list of datasets cannot be read; the file is damaged", path);
    return sl_agree(context, listing.status);
}

static hid_t open_dataset(const SlArrays *arrays, const SlArray *array) {
    SlText name = {0};
    const char *slash = array->field >= 0 ? strrchr(array->name, '/') : NULL;
    sl_text_add_bytes(&name, array->name, slash ? slash - array->name : (int64_t)strlen(array->name));
    hid_t dataset = name.failed ? H5I_INVALID_HID : H5Dopen2(arrays->hdf5.id, name.data, H5P_DEFAULT);
    sl_text_free(&name);
    return dataset;
}

static bool is_written(hid_t dataset, const SlArray *array, double file_bytes) {
    hid_t list = H5Dget_create_plist(dataset), type = H5Dget_type(dataset), space = H5Dget_space(dataset);
    const double stored = (double)H5Dget_storage_size(dataset);
    double bytes = (double)H5Tget_size(type), chunks = 1;
    hsize_t chunk[H5S_MAX_RANK], stored_chunks = 0;
    const bool chunked = H5Pget_layout(list) == H5D_CHUNKED;
    bool written = !chunked || H5Pget_chunk(list, H5S_MAX_RANK, chunk) == array->axes;
    for (int a = 0; written && a < array->axes; a++) {
        bytes *= (double)array->extent[a];
        chunks *= chunked ? ceil((double)array->extent[a] / (double)chunk[a]) : 1;
    }
    if (chunked && written && bytes > 0)
        written = H5Dget_num_chunks(dataset, space, &stored_chunks) >= 0 && (double)stored_chunks >= chunks;
    if (H5Pget_layout(list) != H5D_VIRTUAL && H5Pget_external_count(list) == 0)
        written = written && stored <= file_bytes &&
                  bytes <= (H5Pget_nfilters(list) > 0 ? GREATEST_COMPRESSION * file_bytes : stored);
    sl_hdf5_release(space);
    sl_hdf5_release(type);
    sl_hdf5_release(list);
    return written;
}

SublevelStatus sl_hdf5_check_written(SlArrays *arrays, const SlArray *array) {
    struct stat about;
    SlText shape = {0};
    SublevelStatus status = SUBLEVEL_OK;
    hid_t dataset = open_dataset(arrays, array);
    sl_text_add_shape(&shape, array->axes, array->extent);
    if (arrays->context->rank == 0 && !arrays->hdf5.held &&
        (stat(arrays->path, &about) != 0 || !is_written(dataset, array, (double)about.st_size)))
        status = SL_FAIL(arrays->context, SUBLEVEL_ERROR_INPUT,
                         "%s: dataset '%s' claims the shape %s, but the file does not hold that much; it is "
                         "damaged, or the run did not finish",
                         arrays->path, array->name, shape.failed ? "" : shape.data);
    sl_text_free(&shape);
    sl_hdf5_release(dataset);
    return sl_agree(arrays->context, status);
}

static hid_t memory_type(const SlArray *array) {
    if (array->field < 0)
        return H5Tcopy(H5T_NATIVE_DOUBLE);
    hid_t type = H5Tcreate(H5T_COMPOUND, sizeof(double));
    H5Tinsert(type, strrchr(array->name, '/') + 1, 0, H5T_NATIVE_DOUBLE);
    return type;
}

SublevelStatus sl_hdf5_read_slab(SlArrays *arrays, const SlArray *array, SlSlab slab, double *values) {
    if (slab.axis == 0 && array->field < 0)
        return sl_read_sealed(&arrays->hdf5, array->name, slab.start, slab.count, values);
    hsize_t start[SL_MOST_AXES] = {0}, extent[SL_MOST_AXES] = {0};
    for (int a = 0; a < array->axes; a++)
        extent[a] = (hsize_t)(a == slab.axis ? slab.count : array->extent[a]);
    start[slab.axis] = (hsize_t)slab.start;
    hid_t dataset = open_dataset(arrays, array), space = H5Dget_space(dataset), type = memory_type(array);
    hid_t memory = H5Screate_simple(array->axes, extent, NULL);
    SublevelStatus status = SUBLEVEL_OK;
    if (slab.count > 0 && (H5Sselect_hyperslab(space, H5S_SELECT_SET, start, NULL, extent, NULL) < 0 ||
                           H5Dread(dataset, type, memory, space, H5P_DEFAULT, values) < 0))
        status = SL_FAIL(arrays->context, SUBLEVEL_ERROR_INPUT,
                         "%s: dataset '%s' cannot be read: it is damaged, or needs a filter that HDF5 lacks",
                         arrays->path, array->name);
    sl_hdf5_release(memory);
    sl_hdf5_release(type);
    sl_hdf5_release(space);
    sl_hdf5_release(dataset);
    return sl_agree(arrays->context, status);
}

SublevelStatus sl_hdf5_greatest(SlArrays *arrays, const char *name, double *greatest) {
    enum { MOST_VALUES = 4096 };
    const SlArray *array = sl_arrays_find(arrays, name);
    const int64_t count = array && array->axes == 1 ? array->extent[0] : 1;
    double values[MOST_VALUES];
    *greatest = NAN;
    if (!array || !array->holds_numbers || array->axes > 1 || array->field >= 0 || count > MOST_VALUES)
        return SUBLEVEL_OK;
    const SublevelStatus status = sl_hdf5_read(&arrays->hdf5, name, H5T_NATIVE_DOUBLE, 0, count, values);
    for (int64_t i = 0; status == SUBLEVEL_OK && i < count; i++)
        *greatest = fmax(*greatest, values[i]);
    return status;
}

double sl_hdf5_number_attribute(const SlHdf5 *file, const char *object, const char *name) {
    double value = NAN;
    hid_t attribute = sl_hdf5_open_attribute(file, object, name), type = H5Aget_type(attribute);
    if (!is_numeric(type) || H5Aread(attribute, H5T_NATIVE_DOUBLE, &value) < 0)
        value = NAN;
    sl_hdf5_release(type);
    sl_hdf5_release(attribute);
    return value;
}

void sl_hdf5_text_attribute(const SlHdf5 *file, const char *object, const char *name, char *text,
                            size_t size) {
    hid_t attribute = sl_hdf5_open_attribute(file, object, name), type = H5Aget_type(attribute);
    char *variable = NULL;
    memset(text, 0, size);
    if (H5Tis_variable_str(type) > 0) {
        if (H5Aread(attribute, type, &variable) >= 0 && variable)
            snprintf(text, size, "%s", variable);
        H5free_memory(variable);
    } else if (H5Tget_class(type) == H5T_STRING && H5Tget_size(type) < size) {
        H5Aread(attribute, type, text);
    }
    sl_hdf5_release(type);
    sl_hdf5_release(attribute);
}
