/* Links from each point to its nearest neighbours, in whatever ring they lie. A link is
 * switched on at the energy of its upper end. */
#ifndef SL_METHODS_ADAPTIVE_GRAPH_LINKS_H
#define SL_METHODS_ADAPTIVE_GRAPH_LINKS_H

#include "base/thresholds.h"
#include "methods/adaptive/cloud/cloud.h"

/* The links of the positions that this rank searched, packed. A host's positions go to its ranks in turn,
 * a run of blocks at a time. Starts as {0}. */
typedef struct {
    int64_t total, block;             /* positions: of the whole index, and in a block */
    int64_t run, stride;              /* blocks: in a run, and from one run's start to the next one's */
    int64_t first_block, block_count; /* this rank's */
    uint8_t **blocks;
} SlLinks;

static inline SlPosition sl_block_start(const SlLinks *links, int64_t b) {
    return (links->first_block + b / links->run * links->stride + b % links->run) * links->block;
}

static inline int64_t sl_block_length(const SlLinks *links, int64_t b) {
    return sl_min(links->block, links->total - sl_block_start(links, b));
}

/* The grain that the cloud must have. */
int64_t sl_link_grain(int64_t total, int width);

int sl_neighbour_count(const SlCloud *cloud);

/* A candidate's core is this many of the points nearest to it. */
static inline int64_t sl_core_size(const SlCloud *cloud) {
    return SL_CORE_NEIGHBOURHOODS * sl_max(SL_CORE_FEWEST_NEIGHBOURS, sl_neighbour_count(cloud));
}

/* Collective. `input_digest` is that of SlBuild. */
SublevelStatus sl_links_create(Sublevel *context, SlCloud *cloud, uint64_t input_digest, SlLinks *links);
void sl_links_free(SlLinks *links);

#endif
