/* Links from each point to its nearest neighbours, in whatever ring they lie. A link is
 * switched on at the energy of its upper end. */
#ifndef SL_METHODS_ADAPTIVE_GRAPH_LINKS_H
#define SL_METHODS_ADAPTIVE_GRAPH_LINKS_H

#include "base/thresholds.h"
#include "methods/adaptive/cloud/cloud.h"

/* The links of the positions that this rank searched, packed. Starts as {0}. */
typedef struct {
    int64_t total, block, block_count; /* positions go to ranks in blocks, in turn */
    int rank, ranks;
    uint8_t **blocks;
} SlLinks;

int sl_neighbour_count(const SlCloud *cloud);

/* A candidate's core is this many of the points nearest to it. */
static inline int64_t sl_core_size(const SlCloud *cloud) {
    return SL_CORE_NEIGHBOURHOODS * sl_max(SL_CORE_FEWEST_NEIGHBOURS, sl_neighbour_count(cloud));
}

/* Collective. `input_digest` is that of SlBuild. */
SublevelStatus sl_links_create(Sublevel *context, const SlCloud *cloud, uint64_t input_digest,
                               SlLinks *links);
void sl_links_free(SlLinks *links);

/* For each point that this rank searched, sets its entry in `downhill` to the lower end of its steepest link,
 * or to itself. */
void sl_links_descend(const SlLinks *links, const SlCloud *cloud, SlPointId *downhill);

/* Calls `visit` with the positions of each link between two basins. The links from one position come
 * together. */
void sl_links_visit_crossings(const SlLinks *links, const SlCloud *cloud,
                              void (*visit)(void *user, SlPosition from, SlPosition to), void *user);

#endif
