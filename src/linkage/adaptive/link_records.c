#include "linkage/adaptive/link_records.h"

static bool holds_block(void *user, int64_t block) {
    const SlLinks *links = ((SlLinkSearch *)user)->links;
    return block % links->ranks == links->rank;
}

static int64_t end_of(const SlLinks *links, int64_t block) {
    return sl_min((block + 1) * links->block, links->total);
}

static int64_t *downhill_at(const SlLinkSearch *search, int64_t place) {
    return &search->downhill[search->cloud->index.id[place]];
}

static void pack_block(void *user, int64_t block, SlText *bytes) {
    const SlLinkSearch *search = user;
    const SlLinks *links = search->links;
    const uint8_t *packed = links->blocks[block / links->ranks];
    int64_t length = 0;
    for (int64_t place = block * links->block; packed && place < end_of(links, block); place++) {
        sl_pack(bytes, downhill_at(search, place), 1, sizeof *search->downhill);
        while (packed[length++] != 0) /* only the end of a point's links is a zero byte */
            continue;
    }
    sl_pack(bytes, packed, length, 1);
}

static bool unpack_block(void *user, int64_t block, SlUnpacker *from) {
    const SlLinkSearch *search = user;
    const SlLinks *links = search->links;
    for (int64_t place = block * links->block; place < end_of(links, block); place++)
        if (!sl_unpack(from, downhill_at(search, place), 1, sizeof *search->downhill))
            return false;
    uint8_t *packed = links->blocks[block / links->ranks] = sl_alloc(from->left, 1);
    return packed && sl_unpack(from, packed, from->left, 1);
}

SlRecords sl_link_records(SlLinkSearch *search) {
    const SlLinks *links = search->links;
    return (SlRecords){(links->total + links->block - 1) / links->block, search, holds_block, pack_block,
                       unpack_block};
}
