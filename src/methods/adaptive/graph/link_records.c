/* A record lists each point's steepest link as a step from the point. Its others follow, the first as a step
 * from the point and the rest from the one before, and then a step of 0. A step is zigzag-coded, seven bits
 * to a byte. */
#include "methods/adaptive/graph/link_records.h"

#include "methods/adaptive/graph/link_codec.h"

enum { MOST_BYTES_A_STEP = 10 };

static uint8_t *put_step(uint8_t *bytes, int64_t step) {
    uint64_t bits = (uint64_t)step << 1 ^ -(uint64_t)(step < 0);
    for (; bits >= 128; bits >>= 7)
        *bytes++ = (uint8_t)(bits | 128);
    *bytes++ = (uint8_t)bits;
    return bytes;
}

/* 0 if the record is too short. */
static int64_t take_step(SlUnpacker *from) {
    uint64_t bits = 0;
    uint8_t byte = 128;
    for (int shift = 0; byte >= 128 && shift < 64; shift += 7) {
        if (!sl_unpack(from, &byte, 1, 1))
            return 0;
        bits |= (uint64_t)(byte & 127) << shift;
    }
    return (int64_t)(bits >> 1) ^ -(int64_t)(bits & 1);
}

/* The block's number on this rank, or -1. */
static int64_t own_number(const SlLinks *links, int64_t block) {
    const int64_t past = block - links->first_block;
    const int64_t b = past / links->stride * links->run + past % links->stride;
    return past >= 0 && past % links->stride < links->run && b < links->block_count ? b : -1;
}

static bool holds_block(void *user, int64_t block) {
    return own_number(user, block) >= 0;
}

static void pack_block(void *user, int64_t block, SlText *bytes) {
    const SlLinks *links = user;
    const int64_t b = own_number(links, block);
    const uint8_t *point = links->blocks[b];
    for (int64_t i = 0; point && i < sl_block_length(links, b); i++, point = sl_next_links(point)) {
        uint8_t coded[(SL_LINK_MOST_NEIGHBOURS + 1) * MOST_BYTES_A_STEP], *end = coded;
        for (int j = 0; j < sl_link_count(point); j++)
            end = put_step(end, sl_link_step(point, sl_link_width(point), j) -
                                    (j > 1 ? sl_link_step(point, sl_link_width(point), j - 1) : 0));
        end = put_step(end, 0);
        sl_pack(bytes, coded, end - coded, 1);
    }
}

static bool unpack_block(void *user, int64_t block, SlUnpacker *from) {
    const SlLinks *links = user;
    const int64_t b = own_number(links, block);
    uint8_t *packed = sl_alloc(from->left + 2, SL_LINK_SLACK), *end = packed;
    for (int64_t i = 0; packed && from->left >= 0 && i < sl_block_length(links, b); i++) {
        int64_t steps[SL_LINK_MOST_NEIGHBOURS + 1];
        int count = 0;
        for (; count < SL_LENGTH(steps) && (steps[count] = take_step(from)) != 0; count++)
            steps[count] += count > 1 ? steps[count - 1] : 0;
        end = sl_pack_links(steps, count, end);
    }
    links->blocks[b] = packed ? sl_duplicate(packed, end - packed + SL_LINK_SLACK, 1) : NULL;
    free(packed);
    return links->blocks[b] && from->left >= 0;
}

SlRecords sl_link_records(SlLinks *links) {
    return (SlRecords){(links->total + links->block - 1) / links->block, links, holds_block, pack_block,
                       unpack_block};
}
