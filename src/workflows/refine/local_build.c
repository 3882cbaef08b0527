#include "workflows/refine/local_build.h"

double sl_distance_between(SlSurface surface, const double *a, const double *b) {
    double *first = sl_take_point(&surface), *second = sl_take_point(&surface);
    sl_point_from_x(surface, a, first);
    sl_point_from_x(surface, b, second);
    return sl_separation(surface, first, second);
}

void sl_local_build_free(SlLocalBuild *resampled) {
    sl_build_free(&resampled->build);
    free(resampled->region.centre);
    resampled->region.centre = NULL;
}

void sl_local_builds_free(SlLocalBuilds *locals) {
    for (int s = 0; s < SL_MOST_LOCAL_BUILDS; s++)
        sl_local_build_free(&locals->items[s]);
}
