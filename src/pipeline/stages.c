#include "pipeline/stages.h"
#include "linkage/adaptive/adaptive.h"

/* Unfinished. */
const SublevelOptions sl_stage_options = {0};
SublevelStatus sl_build_start(Sublevel *context, SublevelSamples **samples, SlBuild *build) {
    (void)samples, (void)build;
    return SL_FAIL(context, SUBLEVEL_ERROR_FAILED, "unfinished");
}
SublevelStatus sl_build_finish(Sublevel *context, SlBuild *build, SublevelTree **tree) {
    (void)tree, (void)build;
    return SL_FAIL(context, SUBLEVEL_ERROR_FAILED, "unfinished");
}
SublevelStatus sl_adaptive_link(Sublevel *context, SlBuild *build) {
    (void)build;
    return SL_FAIL(context, SUBLEVEL_ERROR_FAILED, "unfinished");
}
void sl_build_free(SlBuild *build) {
    (void)build;
}
