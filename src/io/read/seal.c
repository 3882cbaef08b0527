#include "io/read/seal.h"

#include <string.h>

#include "base/collective.h"
#include "base/numerics.h"

static const char attribute_name[] = "sublevel_checksum";

/* A checksum is the sum of these, so it depends on neither the rank count nor the byte order. */
static uint64_t term(double value, int64_t position) {
    uint64_t bits;
    memcpy(&bits, &value, sizeof bits);
    return sl_scramble(bits + (uint64_t)(position + 1) * UINT64_C(0x9e3779b97f4a7c15));
}

SublevelStatus sl_write_sealed(SlHdf5 *file, const char *name, hid_t type, int64_t count, int64_t columns,
                               const void *values) {
    const SublevelStatus status = sl_hdf5_write(file, name, type, count, columns, values);
    if (status != SUBLEVEL_OK)
        return status;
    const bool real = type == H5T_NATIVE_DOUBLE;
    const int64_t length = count * sl_max(columns, 1), first = sl_total_before(file->context, length);
    uint64_t sum = 0;
    for (int64_t i = 0; i < length; i++)
        sum += term(real ? ((const double *)values)[i] : ((const int32_t *)values)[i], first + i);
    sl_reduce(file->context, &sum, 1, MPI_UINT64_T, MPI_SUM);
    return sl_hdf5_write_attribute(file, name, attribute_name, sum);
}

static bool read_checksum(const SlHdf5 *file, const char *name, uint64_t *checksum) {
    const hid_t attribute = sl_hdf5_open_attribute(file, name, attribute_name);
    const bool found = H5Aread(attribute, H5T_NATIVE_UINT64, checksum) >= 0;
    sl_hdf5_release(attribute);
    return found;
}

SublevelStatus sl_read_sealed(SlHdf5 *file, const char *name, int64_t first, int64_t count, double *values) {
    SublevelStatus status;
    SlShape shape;
    uint64_t stored = 0, sum = 0;
    SL_TRY(sl_hdf5_read(file, name, H5T_NATIVE_DOUBLE, first, count, values));
    SL_TRY(sl_hdf5_shape(file, name, &shape));
    if (sl_total(file->context, !read_checksum(file, name, &stored)) > 0)
        goto done;
    for (int64_t i = 0; i < count * shape.columns; i++)
        sum += term(values[i], first * shape.columns + i);
    const bool divided = sl_total(file->context, count) == shape.rows;
    if (divided)
        sl_reduce(file->context, &sum, 1, MPI_UINT64_T, MPI_SUM);
    if ((divided || count == shape.rows) && sum != stored)
        status =
            SL_FAIL(file->context, SUBLEVEL_ERROR_INPUT,
                    "%s: dataset '%s' does not match its checksum, so the file is damaged; if you changed it "
                    "on purpose, delete its attribute %s",
                    file->path, name, attribute_name);
    status = sl_agree(file->context, status);
done:
    return status;
}
