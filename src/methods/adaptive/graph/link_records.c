#include "methods/adaptive/graph/link_records.h"

static bool holds_block(void *user, int64_t block) {
    const SlLinks *links = user;
    return block % links->ranks == links->rank;
}

static void pack_block(void *user, int64_t block, SlText *bytes) {
    const SlLinks *links = user;
    const uint8_t *packed = links->blocks[block / links->ranks];
    int64_t length = 0;
    for (int64_t left = sl_min(links->block, links->total - block * links->block); packed && left > 0;)
        left -= packed[length++] == 0; /* only the end of a point's links is a zero byte */
    sl_pack(bytes, packed, length, 1);
}

static bool unpack_block(void *user, int64_t block, SlUnpacker *from) {
    const SlLinks *links = user;
    uint8_t *packed = links->blocks[block / links->ranks] = sl_alloc(from->left, 1);
    return packed && sl_unpack(from, packed, from->left, 1);
}

SlRecords sl_link_records(SlLinks *links) {
    return (SlRecords){(links->total + links->block - 1) / links->block, links, holds_block, pack_block,
                       unpack_block};
}
