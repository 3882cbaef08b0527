/* Checksums on the datasets of the sample files that we write. Each is an attribute, so a dataset that a user
 * replaces or adds has none. Both functions are collective. */
#ifndef SL_IO_READ_SEAL_H
#define SL_IO_READ_SEAL_H

#include "base/hdf5_file.h"

/* The version of their layout, and the attribute of the root that holds it. */
enum { SL_SAMPLE_FORMAT = 1 };
#define SL_SAMPLE_FORMAT_NAME "sublevel_format"

/* As sl_hdf5_write, for H5T_NATIVE_DOUBLE or H5T_NATIVE_INT32, and adds the checksum. */
SublevelStatus sl_write_sealed(SlHdf5 *file, const char *name, hid_t type, int64_t count, int64_t columns,
                               const void *values);

/* As sl_hdf5_read, of doubles, and verifies the checksum if there is one and the ranks read all the rows:
 * each its own run of them, or each all. */
SublevelStatus sl_read_sealed(SlHdf5 *file, const char *name, int64_t first, int64_t count, double *values);

#endif
