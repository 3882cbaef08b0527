/* The datasets of an HDF5 or netCDF-4 file as arrays. Functions that return a status are collective. */
#ifndef SL_IO_READ_ARRAYS_HDF5_ARRAYS_H
#define SL_IO_READ_ARRAYS_HDF5_ARRAYS_H

#include "io/read/arrays/arrays.h"

SublevelStatus sl_hdf5_open_arrays(Sublevel *context, const char *path, SlArrays *arrays);
/* Refuses an array that the file does not hold in full: HDF5 would make up zeros for the rest. Also refuses
 * damaged strings. */
SublevelStatus sl_hdf5_check_written(SlArrays *arrays, const SlArray *array);
SublevelStatus sl_hdf5_read_slab(SlArrays *arrays, const SlArray *array, SlSlab slab, double *values);

/* The greatest number in a small dataset, or NaN if there is none. */
SublevelStatus sl_hdf5_greatest(SlArrays *arrays, const char *name, double *greatest);

/* Local: an attribute that holds one value. NaN, or the empty string, if there is none of that kind. */
double sl_hdf5_number_attribute(const SlHdf5 *file, const char *object, const char *name);
void sl_hdf5_text_attribute(const SlHdf5 *file, const char *object, const char *name, char *text,
                            size_t size);

#endif
