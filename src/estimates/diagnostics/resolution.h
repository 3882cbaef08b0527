/* The smallest mode that the samples would have shown. */
#ifndef SL_ESTIMATES_DIAGNOSTICS_RESOLUTION_H
#define SL_ESTIMATES_DIAGNOSTICS_RESOLUTION_H

#include "tree/build.h"

/* Collective: sets the tree's two smallest visible masses, and warns if they are large. `evenly` is from
 * sl_rows_weigh_evenly. */
SublevelStatus sl_add_resolution(Sublevel *context, const SlBuild *build, bool evenly);

#endif
