/* A branch that has been sampled again, on its own (section 4.1). */
#ifndef SL_REFINE_SCION_H
#define SL_REFINE_SCION_H

#include "landscape/surface.h"
#include "linkage/method.h"

/* The points below `ceiling` (the paper's H*) in a ball round a branch's lowest minimum. */
typedef struct {
    SlSurface surface;
    double *centre; /* in the model's coordinates; owned */
    double radius, ceiling;
} SlRegion;

/* In the surface's units, between places in the model's coordinates. */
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
} SlScion;

enum { SL_MOST_SCIONS = 8 };

/* Their branches do not overlap. Starts as {0}. */
typedef struct {
    int count;
    SlScion items[SL_MOST_SCIONS];
} SlScions;

/* Part 0 is the main build, and the scions' builds follow. */
static inline SlBuild *sl_part_build(SlBuild *stock, SlScions *scions, int part) {
    return part == 0 ? stock : &scions->items[part - 1].build;
}

void sl_scion_free(SlScion *scion);
void sl_scions_free(SlScions *scions);

#endif
