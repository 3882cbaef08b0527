#include "linkage/adaptive/adaptive.h"

/* Unfinished. */
SublevelStatus sl_adaptive_link(Sublevel *context, SlBuild *build) {
    (void)build;
    return SL_FAIL(context, SUBLEVEL_ERROR_FAILED, "unfinished");
}
