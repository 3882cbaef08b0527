/* Layouts are those of the HDF5 file format specification, "Global Heap", with addresses of 8 bytes. */
#include "base/hdf5_heap.h"

#include <fcntl.h>
#include <string.h>

#include "base/bytes.h"

enum { REFERENCE_BYTES = 16, HEADER_BYTES = 16, LARGEST_COLLECTION = 1 << 26 };

typedef struct {
    int64_t address, size;
    unsigned char *bytes;
} Collection;

static bool load(int descriptor, int64_t address, Collection *collection) {
    unsigned char header[HEADER_BYTES];
    if (collection->bytes && collection->address == address)
        return true;
    if (!sl_read_at(descriptor, address, header, HEADER_BYTES) || memcmp(header, "GCOL", 4) != 0)
        return false;
    const int64_t size = sl_little_endian(header + 8, 8);
    free(collection->bytes);
    *collection = (Collection){address, size, size <= LARGEST_COLLECTION ? sl_alloc(size, 1) : NULL};
    return collection->bytes && sl_read_at(descriptor, address, collection->bytes, size);
}

/* Whether the objects fill the collection, and one of them has that index and length. Object 0 is free space.
 */
static bool holds(const Collection *collection, int64_t index, int64_t length) {
    bool found = false;
    for (int64_t at = HEADER_BYTES, step; at + HEADER_BYTES <= collection->size; at += step) {
        const int64_t own = sl_little_endian(collection->bytes + at, 2),
                      size = sl_little_endian(collection->bytes + at + 8, 8);
        step = own == 0 ? size : HEADER_BYTES + (size + 7) / 8 * 8;
        if (step < HEADER_BYTES || at + step > collection->size)
            return false;
        found = own == index ? index > 0 && size == length : found;
    }
    return found;
}

/* A reference is a length, the address of a collection, and an index in it. */
static bool references_hold(const char *path, int64_t base, int64_t start, int64_t count) {
    Collection collection = {0};
    const int descriptor = open(path, O_RDONLY | O_CLOEXEC);
    bool sound = descriptor >= 0;
    for (int64_t i = 0; sound && i < count; i++) {
        unsigned char reference[REFERENCE_BYTES];
        sound = sl_read_at(descriptor, start + i * REFERENCE_BYTES, reference, REFERENCE_BYTES);
        const int64_t address = sound ? sl_little_endian(reference + 4, 8) : 0;
        if (address != 0)
            sound = load(descriptor, base + address, &collection) &&
                    holds(&collection, sl_little_endian(reference + 12, 4), sl_little_endian(reference, 4));
    }
    free(collection.bytes);
    if (descriptor >= 0)
        close(descriptor);
    return sound;
}

bool sl_hdf5_heap_is_sound(const SlHdf5 *file, hid_t dataset, int64_t count) {
    size_t address_bytes = 0, length_bytes = 0;
    hsize_t base = 0;
    const haddr_t start = H5Dget_offset(dataset);
    hid_t type = H5Dget_type(dataset), list = H5Fget_create_plist(file->id);
    const bool checkable =
        H5Tis_variable_str(type) > 0 && start < INT64_MAX / 2 && H5Pget_userblock(list, &base) >= 0 &&
        H5Pget_sizes(list, &address_bytes, &length_bytes) >= 0 && address_bytes == 8 && length_bytes == 8;
    H5Pclose(list);
    H5Tclose(type);
    return !checkable || references_hold(file->path, (int64_t)base, (int64_t)start, count);
}
