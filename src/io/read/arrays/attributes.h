/* The attributes of an HDF5 file's groups and datasets. All local. */
#ifndef SL_IO_READ_ARRAYS_ATTRIBUTES_H
#define SL_IO_READ_ARRAYS_ATTRIBUTES_H

#include "base/hdf5_file.h"

/* Adds the strings of an attribute, if there is one that holds any. */
void sl_hdf5_texts_attribute(const SlHdf5 *file, const char *object, const char *name, SlStrings *strings);

/* Whether there is an attribute of exactly `count` numbers, which are then stored. */
bool sl_hdf5_numbers_attribute(const SlHdf5 *file, const char *object, const char *name, int64_t count,
                               double *values);

#endif
