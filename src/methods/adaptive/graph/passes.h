/* The links between basins. In many dimensions they outnumber the samples, so they stay on the ranks that
 * found them, and rank 0 is sent only those that can still matter to it. */
#ifndef SL_METHODS_ADAPTIVE_GRAPH_PASSES_H
#define SL_METHODS_ADAPTIVE_GRAPH_PASSES_H

#include "methods/adaptive/graph/links.h"

typedef struct {
    SlPosition upper, lower;
    SlPointId point;  /* its upper end, which orders passes by energy */
    double energy;    /* there; set when it is swept */
    int32_t basin[2]; /* of the upper end, and of the lower */
} SlLinkPass;

/* This rank's, in no order. The lowest link between each pair of basins is on some rank. Starts as {0}. */
typedef struct {
    int64_t count;
    SlLinkPass *items;
} SlLinkPasses;

/* Collective; the cloud has its basins. */
SublevelStatus sl_find_passes(const SlLinks *links, const SlCloud *cloud, SlLinkPasses *passes);

/* A label names a set of basins. A pass is of no more use if it lies within one set, or follows another
 * between the same two, or if the higher of the two is closed. */
static inline uint32_t sl_set_label(int64_t set, bool closed) {
    return 2 * (uint32_t)set + closed;
}

/* Both functions are called on rank 0 only. */
typedef struct {
    int32_t basin_count;
    void *user;
    void (*take)(void *user, const SlLinkPass *pass);
    uint32_t (*label)(void *user, int32_t basin);
} SlSweep;

/* Collective: has the passes taken by rising energy, but for some that the labels showed to be of no more
 * use. Which those are depends on the ranks, so taking one must change nothing. */
SublevelStatus sl_sweep_passes(const SlCloud *cloud, const SlLinkPasses *passes, SlSweep sweep);

#endif
