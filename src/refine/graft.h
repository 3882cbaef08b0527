/* Putting locally sampled branches in the place of the old ones. */
#ifndef SL_REFINE_GRAFT_H
#define SL_REFINE_GRAFT_H

#include "landscape/surface.h"
#include "linkage/method.h"

/* The points below `ceiling` (the paper's H*) in a ball round a branch's lowest minimum. */
typedef struct {
    SlSurface surface;
    const double *centre; /* in the model's coordinates */
    double radius, ceiling;
} SlRegion;

/* In the surface's units, between places in the model's coordinates. */
double sl_distance_between(SlSurface surface, const double *a, const double *b);

static inline bool sl_region_holds(const SlRegion *region, const double *x, double energy) {
    return energy < region->ceiling && sl_distance_between(region->surface, region->centre, x) < region->radius;
}

static inline bool sl_hangs_from(const SublevelTree *tree, int32_t node, int32_t branch) {
    while (node != SL_NO_NODE && node < branch)
        node = tree->nodes[node].parent;
    return node == branch;
}

typedef struct {
    int32_t branch;
    SlRegion region;
    SlBuild build; /* of the local samples, linked */
    int32_t root;  /* of its tree; leaves that hang from any other root are strays */
} SlScion;

/* Collective. The branches do not overlap. The old rows in a region hand their volume over to the new. */
SublevelStatus sl_graft(Sublevel *context, SlScion *scions, int count, SlBuild *build);

#endif
