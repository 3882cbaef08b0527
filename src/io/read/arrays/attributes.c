#include "io/read/arrays/attributes.h"

enum { MOST_BYTES = 1 << 24 };

static int64_t count_values(hid_t attribute) {
    hid_t space = H5Aget_space(attribute);
    const int64_t count = H5Sget_simple_extent_npoints(space);
    sl_hdf5_release(space);
    return count;
}

void sl_hdf5_texts_attribute(const SlHdf5 *file, const char *object, const char *name, SlStrings *strings) {
    hid_t attribute = H5Aopen_by_name(file->id, object, name, H5P_DEFAULT, H5P_DEFAULT);
    hid_t type = H5Aget_type(attribute);
    const bool variable = H5Tis_variable_str(type) > 0;
    const size_t width = variable ? sizeof(char *) : H5Tget_size(type);
    const int64_t count = count_values(attribute);
    if (H5Tget_class(type) == H5T_STRING && count > 0 && (double)count * (double)width <= MOST_BYTES) {
        void *items = sl_alloc(count, width);
        strings->failed = strings->failed || !items;
        const bool read = items && H5Aread(attribute, type, items) >= 0;
        for (int64_t i = 0; read && i < count; i++) {
            char *item = variable ? ((char **)items)[i] : (char *)items + (size_t)i * width;
            sl_strings_add(strings, "%.*s", variable ? MOST_BYTES : (int)width, item ? item : "");
            if (variable)
                H5free_memory(item);
        }
        free(items);
    }
    sl_hdf5_release(type);
    sl_hdf5_release(attribute);
}

bool sl_hdf5_numbers_attribute(const SlHdf5 *file, const char *object, const char *name, int64_t count,
                               double *values) {
    hid_t attribute = H5Aopen_by_name(file->id, object, name, H5P_DEFAULT, H5P_DEFAULT);
    const bool read = count_values(attribute) == count && H5Aread(attribute, H5T_NATIVE_DOUBLE, values) >= 0;
    sl_hdf5_release(attribute);
    return read;
}
