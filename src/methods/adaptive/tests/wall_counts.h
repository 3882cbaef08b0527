/* How high the points of each branch on trial lie, and those on its border. */
#ifndef SL_METHODS_ADAPTIVE_TESTS_WALL_COUNTS_H
#define SL_METHODS_ADAPTIVE_TESTS_WALL_COUNTS_H

#include "methods/adaptive/graph/links.h"

/* Branches are nested, and an outer one has the lower number. */
typedef struct {
    SlPointId exit;
    int64_t outer; /* the next branch that holds this one, or -1 */
} SlNest;

/* The same on every rank. */
typedef struct {
    int64_t count;
    SlNest *nests;
    int32_t *innermost; /* for each basin, the smallest branch on trial that holds it, or -1 */
} SlTrials;

enum { SL_WALL_BINS = 128 };

/* Points are counted in half octaves of how far their ids lie above the exit's. */
typedef struct {
    int64_t trial, below, members[SL_WALL_BINS], border[SL_WALL_BINS];
} SlWallCounts;

/* Collective: trial t goes to the rank of sl_group_owner, as entry t / size of its zeroed `counts`. */
SublevelStatus sl_count_walls(const SlLinks *links, const SlCloud *cloud, const SlTrials *trials,
                              SlWallCounts *counts);

#endif
