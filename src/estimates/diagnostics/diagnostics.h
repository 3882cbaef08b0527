/* What tells the modes apart, whether the chains agree within them, and how small a mode could have shown. */
#ifndef SL_ESTIMATES_DIAGNOSTICS_DIAGNOSTICS_H
#define SL_ESTIMATES_DIAGNOSTICS_DIAGNOSTICS_H

#include "tree/build.h"

/* Collective, once the tree has its masses and labelled samples. The samples are judged only if the nodes
 * rest on them alone. */
SublevelStatus sl_add_diagnostics(Sublevel *context, const SlBuild *build, bool from_samples_alone);

#endif
