#include "tree/build.h"

void sl_build_free(SlBuild *build) {
    sl_rings_free(&build->rings);
    sublevel_tree_destroy(build->tree);
    free(build->leaf);
    free(build->redundant);
    *build = (SlBuild){0};
}
