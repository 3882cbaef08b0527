#include "pipeline/resume.h"
#include "pipeline/stages.h"

SublevelStatus sublevel_tree_build(Sublevel *context, SublevelSamples **samples, SublevelTree **tree) {
    SublevelStatus status;
    SlBuild build = {0};
    *tree = NULL;
    SL_TRY(sl_build_start(context, samples, &build));
    SL_TRY(sl_link_resumably(context, NULL, &build));
    status = sl_build_finish(context, &build, tree);
done:
    sl_build_free(&build);
    return status;
}
