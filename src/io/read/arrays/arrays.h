/* Files of named arrays (HDF5, .npy, .npz, JSON), seen as a table. The leading axes of an array run over
 * rows, and its other axes over columns. Functions that return a status are collective. */
#ifndef SL_IO_READ_ARRAYS_ARRAYS_H
#define SL_IO_READ_ARRAYS_ARRAYS_H

#include "base/hdf5_file.h"
#include "io/read/arrays/npy_header.h"
#include "io/read/arrays/zip.h"
#include "io/read/rows.h"

typedef struct {
    char *name;
    bool holds_numbers;
    int axes;
    int64_t extent[SL_MOST_AXES]; /* in HDF5, a format may lower the first to what was written */
    int row_axes;                 /* how many of its leading axes run over rows */
    unsigned spans;               /* which of the table's row axes those are, a bit for each */
    int64_t written;              /* its place in the order of writing, where the file keeps that */
    int field;                    /* in an array of records, or -1; the name then ends in "/field" */
    SlZipMember member;           /* NumPy: where the bytes are, and how they are laid out */
    SlNpyLayout layout;
} SlArray;

/* Starts as {0}. */
typedef struct {
    Sublevel *context;
    const char *path;
    SlHdf5 hdf5; /* open only for an HDF5 file */
    SlArray *at;
    int count;
    int64_t capacity;

    /* The rows: one axis is time, and the others tell chains apart. */
    int row_axes, time_axis;
    int64_t row_extent[SL_MOST_AXES];
} SlArrays;

/* Part of an array: `count` places from `start` along one axis, and all of the others. */
typedef struct {
    int axis;
    int64_t start, count;
} SlSlab;

/* The new array, zeroed but for its name and `field`; NULL if memory ran out. */
SlArray *sl_arrays_add(SlArrays *arrays, const char *name, const char *field);
/* By its full name, with or without a leading slash; NULL if there is none. */
SlArray *sl_arrays_find(const SlArrays *arrays, const char *name);
/* Adds "(4, 500, 8)". */
void sl_text_add_shape(SlText *text, int axes, const int64_t *extent);

/* Takes the first `axes` of `model` as the shape of the rows. */
void sl_arrays_set_rows(SlArrays *arrays, const SlArray *model, int axes, int time_axis);
/* Whether an array of numbers has values for each row. */
bool sl_arrays_fits(const SlArrays *arrays, const SlArray *array);
/* Adds the columns of an array that fits, as name, or name[0], name[1] and so on. An array that runs over
 * only some of the row axes, such as one value for each temperature, is repeated over the others. Any
 * other array is passed over. */
SublevelStatus sl_arrays_add_columns(SlArrays *arrays, SlArray *array, const char *name,
                                     SlColumnList *columns);

/* The same, for an array that is known to run over the row axes in `spans`. */
SublevelStatus sl_arrays_add_spanning(SlArrays *arrays, SlArray *array, unsigned spans, const char *name,
                                      SlColumnList *columns);

/* Adds, under the rest of its name, each array that fits, has no columns yet, and starts with `group`. */
SublevelStatus sl_arrays_add_group(SlArrays *arrays, const char *group, const char *left_out,
                                   SlColumnList *columns);

/* The rows are not yet arranged. With several row axes they get SL_CHAIN, unless a column gives it. */
SublevelStatus sl_arrays_load(SlArrays *arrays, const SlColumnList *columns, const SlSelection *selection,
                              SlRows *rows);
SublevelStatus sl_arrays_close(SlArrays *arrays, SublevelStatus status);

#endif
