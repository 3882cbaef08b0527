/* A link is stored as the difference of its positions, in a fifth of the room of a whole one: zigzag-coded,
 * seven bits to a byte. Only a step of 0, which ends a point's links, has a zero byte. */
#ifndef SL_METHODS_ADAPTIVE_GRAPH_LINK_CODEC_H
#define SL_METHODS_ADAPTIVE_GRAPH_LINK_CODEC_H

#include <endian.h>
#include <stdint.h>
#include <string.h>

enum { SL_MOST_BYTES_A_STEP = 8 };

/* |step| is below 2^55. Needs room for SL_MOST_BYTES_A_STEP; returns the end of what counts. */
static inline uint8_t *sl_put_step(uint8_t *bytes, int64_t step) {
    uint64_t bits = (uint64_t)step << 1 ^ -(uint64_t)(step < 0);
    const int more = (63 - __builtin_clzll(bits | 1)) / 7;
    bits = (bits & 0xfffffff) | bits >> 28 << 32;
    bits = (bits & 0x00003fff00003fff) | (bits & 0x0fffc0000fffc000) << 2;
    bits = (bits & 0x007f007f007f007f) | (bits & 0x3f803f803f803f80) << 1;
    bits = htole64(bits | (0x8080808080808080 & ((UINT64_C(1) << 8 * more) - 1)));
    memcpy(bytes, &bits, sizeof bits); /* all eight bytes, which spares a branch */
    return bytes + more + 1;
}

/* Moves `bytes` past the step. */
static inline int64_t sl_take_step(const uint8_t **bytes) {
    uint64_t bits = 0, byte = 128;
    for (int shift = 0; byte >= 128; shift += 7)
        bits |= ((byte = *(*bytes)++) & 127) << shift;
    return (int64_t)(bits >> 1) ^ -(int64_t)(bits & 1);
}

#endif
