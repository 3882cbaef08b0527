/* Sampling a branch again, inside a sublevel set and a ball, and grafting its tree back (section 4.1). */
#ifndef SL_REFINE_LOCAL_H
#define SL_REFINE_LOCAL_H

#include "refine/scion.h"

typedef struct {
    SlSurface surface;
    int32_t branch;    /* the node to sample; SL_NO_NODE for the thin ones */
    bool for_topology; /* the local tree is the last word on the branch, so it needs more samples */
    int64_t allowance; /* of evaluations */
} SlLocalSampling;

/* Collective. Samples branches into `scions`, and grafts their nodes now and their cells when the build is
 * finished; so the scions, and the surface, must outlast it. The build's samples stay as they are. */
SublevelStatus sl_sample_branches(Sublevel *context, const SlLocalSampling *settings, SlBuild *build,
                                  SlScions *scions);

#endif
