/* Sampling a branch again, inside a sublevel set and a ball, and grafting its tree back (section 4.1). */
#ifndef SL_REFINE_LOCAL_H
#define SL_REFINE_LOCAL_H

#include "landscape/surface.h"
#include "linkage/method.h"

typedef struct {
    SlSurface surface;
    int32_t branch;    /* the node to sample; SL_NO_NODE for the thin ones */
    bool for_topology; /* the local tree is the last word on the branch, so it needs more samples */
    int64_t allowance; /* of evaluations */
} SlLocalSampling;

/* Collective. If a branch is sampled, the build is replaced by one that has the new rows after the old. */
SublevelStatus sl_sample_branches(Sublevel *context, const SlLocalSampling *settings, SlBuild *build);

#endif
