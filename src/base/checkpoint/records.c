#include "base/checkpoint/records.h"

#include <string.h>

#include "base/collective.h"
#include "base/numerics.h"

/* A row of the index; all 0 for a record that is absent. */
typedef struct {
    uint64_t start, length, digest;
} Entry;

enum { ENTRY_WIDTH = sizeof(Entry) / sizeof(uint64_t) };

uint64_t sl_digest(uint64_t digest, const void *items, int64_t count, size_t size) {
    const char *bytes = items;
    int64_t left = count * (int64_t)size;
    uint64_t word;
    for (; left >= (int64_t)sizeof word; left -= (int64_t)sizeof word, bytes += sizeof word) {
        memcpy(&word, bytes, sizeof word);
        digest = sl_scramble(digest + 1) ^ word;
    }
    word = 0;
    sl_copy(&word, bytes, left, 1);
    return sl_scramble(sl_scramble(digest + 1) ^ word) | 1;
}

bool sl_unpack(SlUnpacker *from, void *items, int64_t count, size_t size) {
    const int64_t bytes = count * (int64_t)size;
    if (count < 0 || bytes > from->left) {
        from->left = -1;
        return false;
    }
    sl_copy(items, from->bytes, bytes, 1);
    from->bytes += bytes;
    from->left -= bytes;
    return true;
}

SublevelStatus sl_records_write(SlHdf5 *file, const SlRecords *records) {
    SublevelStatus status;
    Sublevel *context = file->context;
    SlText bytes = {0};
    Entry *index = sl_alloc(records->count, sizeof *index);
    for (int64_t r = 0; index && r < records->count; r++) {
        const int64_t start = bytes.length;
        if (records->holds(records->user, r))
            records->pack(records->user, r, &bytes);
        if (bytes.length > start)
            index[r] = (Entry){(uint64_t)start, (uint64_t)(bytes.length - start),
                               sl_digest(0, bytes.data + start, bytes.length - start, 1)};
    }
    SL_TRY(sl_agree_allocated(context, index && !bytes.failed));
    const int64_t before = sl_total_before(context, bytes.length);
    for (int64_t r = 0; r < records->count; r++)
        index[r].start += index[r].length > 0 ? (uint64_t)before : 0;
    sl_reduce(context, index, records->count * ENTRY_WIDTH, MPI_UINT64_T, MPI_SUM);
    const uint64_t digest = sl_digest(0, index, records->count, sizeof *index);
    SL_TRY(sl_hdf5_write_common(file, "index", H5T_NATIVE_UINT64, records->count * ENTRY_WIDTH, 0, index));
    SL_TRY(sl_hdf5_write_common(file, "index_digest", H5T_NATIVE_UINT64, 1, 0, &digest));
    status = sl_hdf5_write(file, "records", H5T_NATIVE_UINT8, bytes.length, 0, bytes.data);
done:
    sl_text_free(&bytes);
    free(index);
    return status;
}

static SublevelStatus expect(const SlHdf5 *file, bool whole) {
    return sl_agree(file->context,
                    whole ? SUBLEVEL_OK
                          : SL_FAIL(file->context, SUBLEVEL_ERROR_INPUT, "%s: is damaged", file->path));
}

static SublevelStatus read_list(SlHdf5 *file, const char *name, hid_t type, int64_t first, int64_t count,
                                void *values) {
    SublevelStatus status;
    SlShape shape;
    SL_TRY(sl_hdf5_shape(file, name, &shape));
    SL_TRY(expect(file, shape.axes == 1));
    status = sl_hdf5_read(file, name, type, first, count, values);
done:
    return status;
}

SublevelStatus sl_read_number(SlHdf5 *file, const char *name, uint64_t *number) {
    return read_list(file, name, H5T_NATIVE_UINT64, 0, 1, number);
}

/* A rank that has no record left passes an empty entry. */
static SublevelStatus read_record(SlHdf5 *file, const SlRecords *records, int64_t record, Entry entry) {
    SublevelStatus status;
    const int64_t length = (int64_t)entry.length;
    char *bytes = sl_alloc(length, 1);
    SlUnpacker from = {bytes, length};
    SL_TRY(sl_agree_allocated(file->context, bytes));
    SL_TRY(read_list(file, "records", H5T_NATIVE_UINT8, (int64_t)entry.start, length, bytes));
    SL_TRY(expect(file, length == 0 || sl_digest(0, bytes, length, 1) == entry.digest));
    const bool taken = length == 0 || records->unpack(records->user, record, &from);
    SL_TRY(sl_agree_allocated(file->context, taken || from.left < 0));
    status = expect(file, from.left == 0);
done:
    free(bytes);
    return status;
}

SublevelStatus sl_records_read(SlHdf5 *file, const SlRecords *records) {
    SublevelStatus status;
    uint64_t digest = 0;
    Entry *index = sl_alloc(records->count, sizeof *index);
    SL_TRY(sl_agree_allocated(file->context, index));
    SL_TRY(read_list(file, "index", H5T_NATIVE_UINT64, 0, records->count * ENTRY_WIDTH, index));
    SL_TRY(sl_read_number(file, "index_digest", &digest));
    SL_TRY(expect(file, digest == sl_digest(0, index, records->count, sizeof *index)));
    for (int64_t r = 0;; r++) {
        while (r < records->count && (index[r].length == 0 || !records->holds(records->user, r)))
            r++;
        if (sl_total(file->context, r < records->count) == 0)
            break;
        SL_TRY(read_record(file, records, r, r < records->count ? index[r] : (Entry){0}));
    }
done:
    free(index);
    return status;
}
