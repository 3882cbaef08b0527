/* Warnings about what the samples cannot show. */
#ifndef SL_LINKAGE_ADAPTIVE_DOUBTS_H
#define SL_LINKAGE_ADAPTIVE_DOUBTS_H

#include "linkage/adaptive/cloud.h"
#include "linkage/method.h"

/* Collective: adds them to the tree. `strays` is that of SlModes. */
SublevelStatus sl_voice_doubts(Sublevel *context, const SlCloud *cloud, int64_t strays, SlBuild *build);

#endif
