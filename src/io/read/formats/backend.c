#include "io/read/formats/backend.h"

#include <inttypes.h>
#include <math.h>
#include <stdio.h>
#include <string.h>

#include "io/read/arrays/hdf5_arrays.h"
#include "io/read/lookup.h"

double sl_backend_number(const SlSource *source, const SlBackend *backend, const char *name) {
    return sl_hdf5_number_attribute(&source->arrays.hdf5, *backend->group ? backend->group : "/", name);
}

SlArray *sl_backend_array(const SlSource *source, const SlBackend *backend, const char *name) {
    char path[2 * SL_GROUP_BYTES];
    snprintf(path, sizeof path, "%s%s", backend->group, name);
    return sl_arrays_find(&source->arrays, path);
}

static bool is_within(const SlArray *array, const SlBackend *backend) {
    return strncmp(array->name, backend->group, strlen(backend->group)) == 0;
}

int sl_find_backends(const SlSource *source, const char *marker, int axes, SlBackend *backend) {
    const char *const *column = source->settings->column;
    const char *option = column[column[SL_LOG_DENSITY] ? SL_LOG_DENSITY : SL_LOG_LIKELIHOOD];
    const SlArray *named = option ? sl_arrays_find(&source->arrays, option) : NULL;
    int count = 0;
    for (SlArray *array = source->arrays.at; array < source->arrays.at + source->arrays.count; array++) {
        const char *slash = strrchr(array->name, '/'), *name = slash ? slash + 1 : array->name;
        SlBackend found = {.marker = array};
        if (strcmp(name, marker) != 0 || array->axes != axes || name - array->name >= SL_GROUP_BYTES)
            continue;
        snprintf(found.group, sizeof found.group, "%.*s", (int)(name - array->name), array->name);
        found.steps = sl_backend_number(source, &found, "iteration");
        if (!isnan(found.steps) && (!named || is_within(named, &found))) {
            *backend = found;
            count++;
        }
    }
    return count;
}

void sl_cut_backend(SlSource *source, const SlBackend *backend, int64_t steps) {
    for (SlArray *array = source->arrays.at; array < source->arrays.at + source->arrays.count; array++)
        if (is_within(array, backend) && array->axes > 0)
            array->extent[0] = sl_min(array->extent[0], steps);
    sl_arrays_set_rows(&source->arrays, backend->marker, backend->marker->axes, 0);
}

SublevelStatus sl_open_backend(SlSource *source, const char *sampler, const char *marker, int axes,
                               SlBackend *backend) {
    const int count = sl_find_backends(source, marker, axes, backend);
    if (count == 0)
        return sl_refuse_listing_columns(source, "holds no run of %s; leave out -format", sampler);
    if (count > 1)
        return sl_refuse_listing_columns(
            source, "holds several runs of %s; choose one with %s GROUP/%s", sampler,
            strcmp(marker, "log_prob") == 0 ? "-log_density" : "-log_likelihood", marker);
    const int64_t made = backend->marker->extent[0];
    if (backend->steps < 1)
        return SL_REFUSE(source, "%s has not saved a single step in it; run the sampler", sampler);
    if (backend->steps > (double)made)
        return sl_refuse_listing_columns(source,
                                         "%s does not hold the %g steps that %s counted; the file is damaged",
                                         marker, backend->steps, sampler);
    if (backend->steps < (double)made)
        sl_note(source->remarks, "the run stopped after %g of %" PRId64 " steps", backend->steps, made);
    sl_cut_backend(source, backend, (int64_t)backend->steps);
    source->keeps_burn_in = true;
    return SUBLEVEL_OK;
}

SublevelStatus sl_backend_cast(SlSource *source, const SlBackend *backend, const char *name, int axes,
                               SlRole role) {
    char path[2 * SL_GROUP_BYTES];
    snprintf(path, sizeof path, "%s%s", backend->group, name);
    return sl_source_cast_array(source, role, path, (1U << axes) - 1);
}

SublevelStatus sl_add_blobs(SlSource *source, const SlBackend *backend) {
    SublevelStatus status = SUBLEVEL_OK;
    SlArrays *arrays = &source->arrays;
    const int first = source->columns.count;
    for (SlArray *array = arrays->at; status == SUBLEVEL_OK && array < arrays->at + arrays->count; array++)
        if (is_within(array, backend) && strncmp(array->name + strlen(backend->group), "blobs", 5) == 0 &&
            array->axes >= 2)
            status =
                sl_arrays_add_columns(arrays, array, array->name + strlen(backend->group), &source->columns);
    for (int c = first; c < source->columns.count; c++)
        source->columns.at[c].left_out = "derived";
    return status;
}
