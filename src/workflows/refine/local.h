/* Sampling a branch again, inside a sublevel set and a ball, and grafting its tree back (section 4.1). */
#ifndef SL_WORKFLOWS_REFINE_LOCAL_H
#define SL_WORKFLOWS_REFINE_LOCAL_H

#include "workflows/refine/local_build.h"

typedef struct {
    SlSurface surface;
    int32_t branch;    /* the node to sample; SL_NO_NODE for the thin ones */
    bool for_topology; /* the local tree is the last word on the branch, so it needs more samples */
    int64_t allowance; /* of evaluations */
} SlLocalSampling;

/* Collective. Samples branches into `locals`, and grafts their nodes; sl_graft_cells needs them and the
 * surface later. The build's samples stay as they are. */
SublevelStatus sl_sample_branches(Sublevel *context, const SlLocalSampling *settings, SlBuild *build,
                                  SlLocalBuilds *locals);

#endif
