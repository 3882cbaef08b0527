/* Parallel HDF5, with errors turned into messages. Every function is collective and returns an agreed status.
 * Names are paths within the file, such as "ladder/temperature"; writing creates the groups on the way. */
#ifndef SL_BASE_HDF5_FILE_H
#define SL_BASE_HDF5_FILE_H

#include <hdf5.h>

#include "base/context.h"

/* Starts as {0}. */
typedef struct {
    Sublevel *context;
    const char *path; /* borrowed; names the file in messages */
    char *temporary;  /* while writing */
    int64_t reserved; /* bytes of it */
    int folder;       /* a descriptor, or -1 */
    hid_t id;
    const SlHeld *held;  /* the caller's arrays that the path stands for, or NULL */
    H5E_auto2_t printer; /* the caller's error printer, silenced while the file is open */
    void *printer_data;
} SlHdf5;

enum { SL_MOST_AXES = 8 };

typedef struct {
    int axes; /* 0 for a scalar */
    int64_t extent[SL_MOST_AXES];
    int64_t rows, columns; /* the first extent (1 for a scalar), and the product of the others */
    H5T_class_t kind;
} SlShape;

SublevelStatus sl_hdf5_open(Sublevel *context, const char *path, SlHdf5 *file);
SublevelStatus sl_hdf5_create(Sublevel *context, const char *path, SlHdf5 *file);
/* Call on every path, with the status so far. A created file takes its name only if that is good. */
SublevelStatus sl_hdf5_close(SlHdf5 *file, SublevelStatus status);

bool sl_hdf5_has(const SlHdf5 *file, const char *name);
SublevelStatus sl_hdf5_shape(SlHdf5 *file, const char *name, SlShape *shape);

/* Reads this rank's `count` rows from row `first` on, converted to `type`. Ranks may ask for the same rows.
 */
SublevelStatus sl_hdf5_read(SlHdf5 *file, const char *name, hid_t type, int64_t first, int64_t count,
                            void *values);
/* Every rank gets all the strings of a dataset, of fixed or variable length, added to `strings`. */
SublevelStatus sl_hdf5_read_strings(SlHdf5 *file, const char *name, SlStrings *strings);

/* Writes each rank's `count` rows, one rank after another. With 0 columns the dataset has one axis. */
SublevelStatus sl_hdf5_write(SlHdf5 *file, const char *name, hid_t type, int64_t count, int64_t columns,
                             const void *values);
/* As sl_hdf5_write, for values that every rank holds. */
SublevelStatus sl_hdf5_write_common(SlHdf5 *file, const char *name, hid_t type, int64_t count,
                                    int64_t columns, const void *values);
/* Every rank holds the same strings. They are stored as UTF-8 of fixed length, as parallel HDF5 requires. */
SublevelStatus sl_hdf5_write_strings(SlHdf5 *file, const char *name, const SlStrings *strings);

/* Every rank holds the same value. */
SublevelStatus sl_hdf5_write_attribute(SlHdf5 *file, const char *object, const char *name, uint64_t value);
/* Local: an attribute that holds one value, or H5I_INVALID_HID. */
hid_t sl_hdf5_open_attribute(const SlHdf5 *file, const char *object, const char *name);

/* Local: closes anything that HDF5 has opened, unless the opening failed. */
static inline void sl_hdf5_release(hid_t id) {
    if (id >= 0)
        H5Idec_ref(id);
}

#endif
