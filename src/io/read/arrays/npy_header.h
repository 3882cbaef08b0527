/* The header of a .npy array: a Python dict with descr, fortran_order and shape. */
#ifndef SL_IO_READ_ARRAYS_NPY_HEADER_H
#define SL_IO_READ_ARRAYS_NPY_HEADER_H

#include "base/hdf5_file.h"

/* One field of an array of records. A plain array has a single field. */
typedef struct {
    char kind; /* NumPy's letter: f, i, u, b and so on */
    bool big_endian, fortran_order;
    int64_t size, count;          /* of one value, and how many the field has in a record */
    int64_t offset, record_bytes; /* where the field starts in a record */
    int64_t start;                /* of the records, after the header */
    int record_axes, axes;        /* the axes of the array, and those with the field's own added */
    int64_t extent[SL_MOST_AXES];
} SlNpyLayout;

/* Starts as {0}. */
typedef struct {
    SlStrings names; /* one for each field; empty for that of a plain array, and for padding */
    SlNpyLayout *fields;
    int64_t capacity, bytes; /* of all the records */
} SlNpyHeader;

/* `text` ends in a NUL. False if it cannot be understood, or if memory ran out (names.failed). */
bool sl_npy_header_parse(const char *text, SlNpyHeader *header);
void sl_npy_header_free(SlNpyHeader *header);

#endif
