/* Warnings about what the samples cannot show. */
#ifndef SL_METHODS_ADAPTIVE_WARNINGS_H
#define SL_METHODS_ADAPTIVE_WARNINGS_H

#include "methods/adaptive/cloud/cloud.h"
#include "tree/build.h"

/* Collective: adds them to the tree. `strays` is that of SlModes. */
SublevelStatus sl_add_adaptive_warnings(Sublevel *context, const SlCloud *cloud, int64_t strays,
                                        SlBuild *build);

#endif
