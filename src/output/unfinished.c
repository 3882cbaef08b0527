#include "base/options.h"
#include "sublevel/output.h"

static const SublevelOptions none = {0};
const SublevelOptions *sublevel_write_options(void) {
    return &none;
}
const SublevelOptions *sublevel_show_options(void) {
    return &none;
}
SublevelStatus sublevel_tree_write(Sublevel *context, const SublevelTree *tree, const char *path) {
    (void)tree, (void)path;
    return SL_FAIL(context, SUBLEVEL_ERROR_FAILED, "unfinished");
}
SublevelStatus sublevel_tree_read(Sublevel *context, const char *path, SublevelTree **tree) {
    (void)tree, (void)path;
    return SL_FAIL(context, SUBLEVEL_ERROR_FAILED, "unfinished");
}
SublevelStatus sublevel_tree_show(Sublevel *context, const SublevelTree *tree, char **text) {
    (void)tree, (void)text;
    return SL_FAIL(context, SUBLEVEL_ERROR_FAILED, "unfinished");
}
