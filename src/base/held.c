#include "base/held.h"

#include <stdio.h>
#include <string.h>

#include "base/collective.h"
#include "base/hdf5_file.h"
#include "base/route.h"

enum { GROWTH_BYTES = 1 << 20 };

const SlHeld *sl_held_find(const Sublevel *context, const char *path) {
    const SlHeld *held = context->held;
    while (held && strcmp(held->path, path) != 0)
        held = held->next;
    return held;
}

const SlSpread *sl_held_spread(const SlHeld *held, const char *name) {
    for (int s = 0; held && s < held->spread_count; s++)
        if (strcmp(held->spread[s].name, name + (*name == '/')) == 0)
            return &held->spread[s];
    return NULL;
}

SublevelStatus sl_spread_read(Sublevel *context, const SlSpread *spread, int64_t first, int64_t count,
                              double *values) {
    SublevelStatus status;
    int64_t *positions = sl_alloc(count, sizeof *positions);
    SL_TRY(sl_agree_allocated(context, positions));
    for (int64_t i = 0; i < count; i++)
        positions[i] = first + i;
    if (spread->columns > 0)
        status = sl_fetch(context, spread->starts, spread->values, (size_t)spread->columns * sizeof *values,
                          positions, count, values);
done:
    free(positions);
    return status;
}

void sl_held_free(SlHeld *held) {
    for (SlHeld *next; held; held = next) {
        next = held->next;
        for (int s = 0; s < held->spread_count; s++) {
            free(held->spread[s].name);
            free(held->spread[s].starts);
            free(held->spread[s].values);
        }
        sl_hdf5_release(held->file);
        free(held->spread);
        free(held->path);
        free(held);
    }
}

static char *copy_of(const char *text) {
    return sl_duplicate(text, (int64_t)strlen(text) + 1, 1);
}

static int64_t size_from(const SublevelArray *array, int axis) {
    int64_t size = 1;
    while (axis < array->axes)
        size *= array->extent[axis++];
    return size;
}

static bool is_well_formed(const SublevelArray *array) {
    if (!array->name || array->axes < 0 || array->axes > SL_MOST_AXES ||
        (array->axes > 0 && !array->extent) || (unsigned)array->type > SUBLEVEL_TEXT)
        return false;
    double size = 1;
    for (int a = 0; a < array->axes; a++)
        size *= array->extent[a] < 0 ? 0x1p60 : (double)sl_max(array->extent[a], 1);
    return size <= 0x1p56 && (array->values || size_from(array, 0) == 0) &&
           (!array->spread || (array->type == SUBLEVEL_DOUBLE && array->axes > 0 && !array->attribute));
}

/* All that ranks must have in common, as text. */
static void describe(const SublevelArray *array, SlText *layout) {
    sl_text_add(layout, "\n%s@%s %d %d", array->name, array->attribute ? array->attribute : "",
                (int)array->type, array->spread != 0);
    for (int a = array->spread != 0; a < array->axes; a++)
        sl_text_add(layout, " %lld", (long long)array->extent[a]);
}

static SublevelStatus check_arrays(Sublevel *context, const char *path, const SublevelArray *arrays,
                                   int count) {
    SublevelStatus status = SUBLEVEL_OK;
    SlText layout = {0};
    char *first = NULL;
    if (!path || count < 0 || (count > 0 && !arrays))
        status = SL_FAIL(context, SUBLEVEL_ERROR_USAGE, "the path or the list of arrays is NULL");
    sl_text_add(&layout, "%s", path ? path : "");
    for (int a = 0; status == SUBLEVEL_OK && a < count; a++)
        if (is_well_formed(&arrays[a]))
            describe(&arrays[a], &layout);
        else
            status = SL_FAIL(context, SUBLEVEL_ERROR_USAGE,
                             "%s: array %d lacks a name or values, has more than %d axes or an impossible "
                             "extent, or is spread but not of doubles",
                             path, a, SL_MOST_AXES);
    first = layout.failed ? NULL : copy_of(layout.data);
    SL_TRY(sl_agree(context, first ? status : SUBLEVEL_ERROR_MEMORY));
    int64_t bytes = layout.length + 1;
    SL_TRY(sl_broadcast_array(context, 0, &first, &bytes, 1));
    if (strcmp(first, layout.data) != 0)
        status = SL_FAIL(context, SUBLEVEL_ERROR_USAGE,
                         "%s: rank %d gives other arrays than rank 0; only their numbers of rows may differ",
                         path, context->rank);
    status = sl_agree(context, status);
done:
    free(first);
    sl_text_free(&layout);
    return status;
}

static SublevelStatus keep_spread(Sublevel *context, const SublevelArray *array, SlSpread *spread) {
    *spread = (SlSpread){.name = copy_of(array->name + (*array->name == '/')),
                         .starts = sl_alloc(context->size + 1, sizeof *spread->starts),
                         .columns = size_from(array, 1),
                         .values = sl_duplicate(array->values, size_from(array, 0), sizeof(double))};
    const SublevelStatus status =
        sl_agree_allocated(context, spread->name && spread->starts && spread->values);
    if (status != SUBLEVEL_OK)
        return status;
    spread->starts[context->rank + 1] = sl_total_before(context, array->extent[0]) + array->extent[0];
    sl_reduce(context, spread->starts, context->size + 1, MPI_INT64_T, MPI_SUM);
    return SUBLEVEL_OK;
}

static hid_t ordered_list(hid_t kind) {
    hid_t list = H5Pcreate(kind);
    H5Pset_link_creation_order(list, H5P_CRT_ORDER_TRACKED | H5P_CRT_ORDER_INDEXED);
    return list;
}

/* HDF5 tells its open files apart by name. */
static hid_t create_file(const SlHeld *held) {
    char name[64];
    snprintf(name, sizeof name, "/dev/null/sublevel-%p", (const void *)held);
    hid_t creation = ordered_list(H5P_FILE_CREATE), access = H5Pcreate(H5P_FILE_ACCESS);
    H5Pset_fapl_core(access, GROWTH_BYTES, false);
    H5Pset_libver_bounds(access, H5F_LIBVER_V18, H5F_LIBVER_LATEST); /* for attributes of any size */
    hid_t file = H5Fcreate(name, H5F_ACC_TRUNC, creation, access);
    sl_hdf5_release(access);
    sl_hdf5_release(creation);
    return file;
}

/* Makes the groups above the array, and the owner of an attribute if that is not there. */
static bool create_groups(hid_t file, const SublevelArray *array) {
    char *name = copy_of(array->name);
    hid_t list = ordered_list(H5P_GROUP_CREATE);
    const bool good = name;
    for (size_t end = 1; good && end <= strlen(array->name); end++) {
        if (array->name[end] != '/' && (array->name[end] != '\0' || !array->attribute))
            continue;
        name[end] = '\0';
        if (H5Lexists(file, name, H5P_DEFAULT) <= 0)
            sl_hdf5_release(H5Gcreate2(file, name, H5P_DEFAULT, list, H5P_DEFAULT));
        name[end] = array->name[end];
    }
    sl_hdf5_release(list);
    free(name);
    return good;
}

/* As strings of one length, which `type` gets. */
static char *pack_texts(const SublevelArray *array, hid_t type) {
    const char *const *texts = array->values;
    const int64_t count = size_from(array, 0);
    int64_t width = 1;
    for (int64_t i = 0; i < count; i++)
        width = sl_max(width, texts[i] ? (int64_t)strlen(texts[i]) + 1 : 1);
    char *packed = sl_alloc(count, (size_t)width);
    for (int64_t i = 0; packed && i < count; i++)
        sl_copy(packed + i * width, texts[i], texts[i] ? (int64_t)strlen(texts[i]) : 0, 1);
    H5Tset_size(type, (size_t)width);
    H5Tset_cset(type, H5T_CSET_UTF8);
    return packed;
}

/* With `values` NULL, a dataset that HDF5 will refuse to read. */
static bool write_object(hid_t file, const SublevelArray *array, hid_t type, hid_t space,
                         const void *values) {
    hid_t list = H5Pcreate(H5P_DATASET_CREATE), object;
    H5Pset_fill_value(list, type, NULL);
    H5Pset_alloc_time(list, H5D_ALLOC_TIME_LATE);
    bool good;
    if (array->attribute) {
        object = H5Acreate_by_name(file, array->name, array->attribute, type, space, H5P_DEFAULT, H5P_DEFAULT,
                                   H5P_DEFAULT);
        good = object >= 0 && (!values || H5Awrite(object, type, values) >= 0);
    } else {
        object = H5Dcreate2(file, array->name, type, space, H5P_DEFAULT, list, H5P_DEFAULT);
        good = object >= 0 && (!values || H5Dwrite(object, type, H5S_ALL, H5S_ALL, H5P_DEFAULT, values) >= 0);
    }
    sl_hdf5_release(object);
    sl_hdf5_release(list);
    return good;
}

static SublevelStatus add_array(Sublevel *context, const SublevelArray *array, SlHeld *held) {
    SublevelStatus status = SUBLEVEL_OK;
    const hid_t types[] = {[SUBLEVEL_DOUBLE] = H5T_NATIVE_DOUBLE,
                           [SUBLEVEL_FLOAT] = H5T_NATIVE_FLOAT,
                           [SUBLEVEL_INT64] = H5T_NATIVE_INT64,
                           [SUBLEVEL_TEXT] = H5T_C_S1};
    hsize_t extent[SL_MOST_AXES] = {0};
    const void *values = array->values;
    for (int a = 0; a < array->axes; a++)
        extent[a] = (hsize_t)array->extent[a];
    if (array->spread && context->size > 1) {
        SlSpread *spread = &held->spread[held->spread_count++];
        if ((status = keep_spread(context, array, spread)) != SUBLEVEL_OK)
            return status;
        extent[0] = (hsize_t)spread->starts[context->size];
        values = NULL;
    }
    held->has_groups =
        held->has_groups || (!array->attribute && strchr(array->name + (*array->name == '/'), '/'));
    hid_t type = H5Tcopy(types[array->type]), space = H5Screate_simple(array->axes, extent, NULL);
    char *packed = array->type == SUBLEVEL_TEXT ? pack_texts(array, type) : NULL;
    if ((array->type == SUBLEVEL_TEXT && !packed) || !create_groups(held->file, array))
        status = SUBLEVEL_ERROR_MEMORY;
    else if (!write_object(held->file, array, type, space, packed ? packed : values))
        status = SL_FAIL(context, SUBLEVEL_ERROR_INPUT,
                         "%s: '%s' cannot be held: its name is empty or in use, or memory ran out",
                         held->path, array->attribute ? array->attribute : array->name);
    free(packed);
    sl_hdf5_release(space);
    sl_hdf5_release(type);
    return sl_agree(context, status);
}

static SublevelStatus hold(Sublevel *context, const char *path, const SublevelArray *arrays, int count) {
    SublevelStatus status;
    SlHeld *held = sl_alloc(1, sizeof *held);
    if (held)
        *held = (SlHeld){.path = copy_of(path),
                         .file = create_file(held),
                         .spread = sl_alloc(count, sizeof *held->spread)};
    SL_TRY(sl_agree_allocated(context, held && held->path && held->file >= 0 && held->spread));
    for (int a = 0; a < count; a++)
        SL_TRY(add_array(context, &arrays[a], held));
    held->next = context->held;
    context->held = held;
    held = NULL;
done:
    sl_held_free(held);
    return status;
}

SublevelStatus sublevel_hold_arrays(Sublevel *context, const char *path, const SublevelArray *arrays,
                                    int count) {
    SublevelStatus status = check_arrays(context, path, arrays, count);
    if (status == SUBLEVEL_OK) {
        H5E_BEGIN_TRY {
            status = hold(context, path, arrays, count);
        }
        H5E_END_TRY
    }
    return status;
}

void sublevel_release_arrays(Sublevel *context) {
    sl_held_free(context->held);
    context->held = NULL;
}
