#include "tree/build.h"

void sl_build_free(SlBuild *build) {
    sl_rings_free(&build->rings);
    sublevel_tree_destroy(build->tree);
    free(build->leaf);
    free(build->redundant);
    *build = (SlBuild){0};
}

int sl_effective_dimension(const SlBuild *build) {
    int dimension = build->tree->dimension;
    for (int c = 0; build->redundant && c < build->tree->dimension; c++)
        dimension -= build->redundant[c];
    return dimension;
}
