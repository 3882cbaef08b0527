/* Replacing a sampled tree by one of true minima and saddles. */
#ifndef SL_WORKFLOWS_REFINE_EXACT_H
#define SL_WORKFLOWS_REFINE_EXACT_H

#include "model/sampling/landmarks.h"
#include "workflows/refine/local_build.h"

/* The shares of the time limit by which each part of refinement must end. The rest is for the estimates and
 * the tree file. */
#define SL_POLISHING_ENDS 0.62
#define SL_TRACING_ENDS 0.72
#define SL_SEARCHING_ENDS 0.82
#define SL_WEIGHING_ENDS 0.9

/* How an exact tree's leaves stand to the atlas. Starts as {0}. */
typedef struct {
    int32_t *leaf_of;    /* each minimum */
    int64_t *points;     /* of each minimum: the distinct samples that drain to it */
    int64_t *minimum_of; /* each leaf */
} SlLeafMap;

/* Collective. Replaces the nodes and the leaves of all points, the local builds' too, and adds the table
 * "refine/paths". `landmarks` may be NULL. */
SublevelStatus sl_make_exact(Sublevel *context, SlSurvey *survey, const SlLandmarks *landmarks,
                             SlBuild *build, SlLocalBuilds *locals, SlLeafMap *map);

void sl_leaf_map_free(SlLeafMap *map);

#endif
