/* Links from each point to its nearest neighbours, in whatever ring they lie. A link is
 * switched on at the energy of its upper end. */
#ifndef SL_LINKAGE_ADAPTIVE_LINKS_H
#define SL_LINKAGE_ADAPTIVE_LINKS_H

#include "linkage/adaptive/cloud.h"

/* The links of the places that this rank searched, packed. Starts as {0}. */
typedef struct {
    int64_t total, block, block_count; /* places go to ranks in blocks, in turn */
    int rank, ranks;
    uint8_t **blocks;
} SlLinks;

int sl_neighbour_count(const SlCloud *cloud);

/* A candidate's core is this many of the points nearest to it. */
static inline int64_t sl_core_size(const SlCloud *cloud) {
    return 6 * sl_max(12, sl_neighbour_count(cloud));
}

/* Collective. `input_digest` is that of SlBuild. */
SublevelStatus sl_links_create(Sublevel *context, const SlCloud *cloud, uint64_t input_digest,
                               SlLinks *links);
void sl_links_free(SlLinks *links);

/* For each point that this rank searched, sets its entry in `downhill` to the lower end of its steepest link,
 * or to itself. */
void sl_links_descend(const SlLinks *links, const SlCloud *cloud, int64_t *downhill);

/* Calls `visit` with the places of each link between two basins. The links from one place come together. */
void sl_links_visit_crossings(const SlLinks *links, const SlCloud *cloud,
                              void (*visit)(void *user, int64_t from, int64_t to), void *user);

#endif
