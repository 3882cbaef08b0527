/* The arrays of a .npy or .npz file. All functions are collective. That of a .npy file has no name. */
#ifndef SL_IO_READ_ARRAYS_NUMPY_ARRAYS_H
#define SL_IO_READ_ARRAYS_NUMPY_ARRAYS_H

#include "io/read/arrays/arrays.h"

SublevelStatus sl_numpy_open_arrays(Sublevel *context, const char *path, SlArrays *arrays);
/* Refuses a member of an archive whose checksum is wrong. */
SublevelStatus sl_numpy_check_written(SlArrays *arrays, const SlArray *array);
SublevelStatus sl_numpy_read_slab(SlArrays *arrays, const SlArray *array, SlSlab slab, double *values);

#endif
