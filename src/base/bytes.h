/* Reading binary records. */
#ifndef SL_BASE_BYTES_H
#define SL_BASE_BYTES_H

#include <stdbool.h>
#include <stdint.h>
#include <unistd.h>

/* False unless all `count` bytes are there. */
static inline bool sl_read_at(int descriptor, int64_t offset, void *bytes, int64_t count) {
    for (int64_t done = 0, got; done < count; done += got)
        if ((got = pread(descriptor, (char *)bytes + done, (size_t)(count - done), offset + done)) <= 0)
            return false;
    return true;
}

/* Values that no file could reach are capped, so that sums of a few cannot overflow. */
static inline int64_t sl_little_endian(const unsigned char *bytes, int width) {
    uint64_t value = 0;
    while (width-- > 0)
        value = value << 8 | bytes[width];
    return value < UINT64_C(1) << 60 ? (int64_t)value : INT64_C(1) << 60;
}

#endif
