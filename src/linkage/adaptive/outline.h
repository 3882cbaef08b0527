/* The shape of a branch in space and in time, from a sketch of its rows. No MPI. */
#ifndef SL_LINKAGE_ADAPTIVE_OUTLINE_H
#define SL_LINKAGE_ADAPTIVE_OUTLINE_H

#include "linkage/adaptive/cloud.h"
#include "samples/sketch.h"

typedef struct {
    double shore;  /* how far the way out is from the lower half, in its standard deviations that way */
    bool is_trail; /* a chain only passed through, and the ups and downs of its trail look like walls */
} SlOutline;

/* `lowest` and `way_out` are places. False if memory ran out. */
bool sl_outline_branch(const SlCloud *cloud, const SublevelSamples *samples, const SlSketch *sketch,
                       int32_t group, int64_t lowest, int64_t way_out, SlOutline *outline);

#endif
