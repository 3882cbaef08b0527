/* HDF5 keeps strings of variable length, as h5py writes them, in a heap that it does not check: a damaged one
 * makes the library crash or loop for ever. */
#ifndef SL_BASE_HDF5_HEAP_H
#define SL_BASE_HDF5_HEAP_H

#include "base/hdf5_file.h"

/* Local: false if the dataset holds such strings, `count` of them, and their heap is damaged. Only a
 * contiguous dataset can be checked; any other passes. */
bool sl_hdf5_heap_is_sound(const SlHdf5 *file, hid_t dataset, int64_t count);

#endif
