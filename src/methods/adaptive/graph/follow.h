/* Following the links to their far ends, on whichever host those are. Both functions are collective. */
#ifndef SL_METHODS_ADAPTIVE_GRAPH_FOLLOW_H
#define SL_METHODS_ADAPTIVE_GRAPH_FOLLOW_H

#include "methods/adaptive/graph/links.h"

/* A point with no lower neighbour. */
typedef struct {
    SlPointId id;
    SlPosition position;
    double energy;
} SlBottom;

/* Sends each point's steepest link to its ring: `downhill` gets, for each point of this rank's rings, the
 * lower end of that link or a point further down its path, or the point itself. Stores at `bottoms` a new
 * array of those that this rank searched. */
SublevelStatus sl_links_descend(const SlLinks *links, const SlCloud *cloud, const SlRings *rings,
                                SlPointId *downhill, SlBottom **bottoms, int64_t *bottom_count);

/* A link between two basins. Each pair has the end that was searched from, and then the other. */
typedef struct {
    SlPosition position[2];
    SlPointId id[2];
    int32_t basin[2];
} SlBorderLink;

/* Calls `visit` with batches of those that this rank searched; the links from one point come together. It
 * gives false if memory ran out. */
SublevelStatus sl_links_visit_borders(const SlLinks *links, const SlCloud *cloud,
                                      bool (*visit)(void *user, const SlBorderLink *batch, int64_t count),
                                      void *user);

#endif
