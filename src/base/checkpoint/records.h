/* Numbered records of bytes in an HDF5 file. Any rank can read what any other wrote. */
#ifndef SL_BASE_CHECKPOINT_RECORDS_H
#define SL_BASE_CHECKPOINT_RECORDS_H

#include "base/hdf5_file.h"

/* What is left of a record that is being read. */
typedef struct {
    const char *bytes;
    int64_t left;
} SlUnpacker;

typedef struct {
    int64_t count;
    void *user;
    /* Whether this rank needs the record. */
    bool (*holds)(void *user, int64_t record);
    /* Adds a record that this rank holds, or nothing if its work is not done. Only one rank may add each. */
    void (*pack)(void *user, int64_t record, SlText *bytes);
    /* Must take the whole record. False if memory ran out, or sl_unpack failed. */
    bool (*unpack)(void *user, int64_t record, SlUnpacker *from);
} SlRecords;

/* All collective. A damaged file gives SUBLEVEL_ERROR_INPUT. */
SublevelStatus sl_records_write(SlHdf5 *file, const SlRecords *records);
SublevelStatus sl_records_read(SlHdf5 *file, const SlRecords *records);
SublevelStatus sl_read_number(SlHdf5 *file, const char *name, uint64_t *number);

/* The rest are local. */

static inline void sl_pack(SlText *bytes, const void *items, int64_t count, size_t size) {
    if (count > 0)
        sl_text_add_bytes(bytes, items, count * (int64_t)size);
}

/* False, with from->left negative, if the record is too short. */
bool sl_unpack(SlUnpacker *from, void *items, int64_t count, size_t size);

/* Continues a digest, which tells accidental differences. Never 0. */
uint64_t sl_digest(uint64_t digest, const void *items, int64_t count, size_t size);

#endif
