/* A branch that has been sampled again, on its own (section 4.1). */
#ifndef SL_WORKFLOWS_REFINE_LOCAL_BUILD_H
#define SL_WORKFLOWS_REFINE_LOCAL_BUILD_H

#include "model/search/surface.h"
#include "tree/build.h"

/* The points below `ceiling` (the paper's H*) in a ball round a branch's lowest minimum. */
typedef struct {
    SlSurface surface;
    double *centre; /* in the model's coordinates; owned */
    double radius, ceiling;
} SlRegion;

/* In the surface's units, between locations in the model's coordinates. */
double sl_distance_between(SlSurface surface, const double *a, const double *b);

static inline bool sl_region_holds(const SlRegion *region, const double *x, double energy) {
    return energy < region->ceiling &&
           sl_distance_between(region->surface, region->centre, x) < region->radius;
}

static inline bool sl_hangs_from(const SublevelTree *tree, int32_t node, int32_t branch) {
    while (node != SL_NO_NODE && node < branch)
        node = tree->nodes[node].parent;
    return node == branch;
}

typedef struct {
    int32_t branch; /* in the tree as it was sampled */
    SlRegion region;
    SlBuild build; /* of the local samples; once grafted, `leaf` names leaves of the main tree */
    int32_t root;  /* of its own tree; leaves that hang from any other root are strays */
} SlLocalBuild;

enum { SL_MOST_LOCAL_BUILDS = 8 };

/* Their branches do not overlap. Starts as {0}. */
typedef struct {
    int count;
    SlLocalBuild items[SL_MOST_LOCAL_BUILDS];
} SlLocalBuilds;

/* Part 0 is the main build, and the local builds' builds follow. */
static inline SlBuild *sl_part_build(SlBuild *main_build, SlLocalBuilds *locals, int part) {
    return part == 0 ? main_build : &locals->items[part - 1].build;
}

void sl_local_build_free(SlLocalBuild *resampled);
void sl_local_builds_free(SlLocalBuilds *locals);

#endif
