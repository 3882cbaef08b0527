/* How a point's links are held: a byte for their count and width, and then each as the difference of its two
 * positions, in that many bytes. The steepest comes first. */
#ifndef SL_METHODS_ADAPTIVE_GRAPH_LINK_CODEC_H
#define SL_METHODS_ADAPTIVE_GRAPH_LINK_CODEC_H

#include <endian.h>
#include <stdint.h>
#include <string.h>

/* Packing and reading may touch SL_LINK_SLACK bytes beyond the end. */
enum { SL_LINK_SLACK = 8, SL_LINK_COUNT_BITS = 6 };

static inline int sl_link_count(const uint8_t *links) {
    return *links % (1 << SL_LINK_COUNT_BITS);
}

static inline int64_t sl_link_width(const uint8_t *links) {
    static const uint8_t widths[] = {2, 3, 4, 8};
    return widths[*links >> SL_LINK_COUNT_BITS];
}

static inline int64_t sl_link_step(const uint8_t *links, int64_t width, int number) {
    uint64_t bits;
    memcpy(&bits, links + 1 + number * width, sizeof bits);
    return (int64_t)(le64toh(bits) << (64 - 8 * width)) >> (64 - 8 * width);
}

static inline const uint8_t *sl_next_links(const uint8_t *links) {
    return links + 1 + sl_link_count(links) * sl_link_width(links);
}

/* Returns the end. */
static inline uint8_t *sl_pack_links(const int64_t *steps, int count, uint8_t *links) {
    int64_t magnitude = 0;
    for (int j = 0; j < count; j++)
        magnitude |= steps[j] ^ steps[j] >> 63;
    const int size_class = (magnitude >> 15 != 0) + (magnitude >> 23 != 0) + (magnitude >> 31 != 0);
    *links = (uint8_t)(size_class << SL_LINK_COUNT_BITS | count);
    const int64_t width = sl_link_width(links++);
    for (int j = 0; j < count; j++, links += width) {
        const uint64_t bits = htole64((uint64_t)steps[j]);
        memcpy(links, &bits, sizeof bits);
    }
    return links;
}

#endif
