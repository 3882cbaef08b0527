#include "refine/scion.h"

#include "pipeline/stages.h"

double sl_distance_between(SlSurface surface, const double *a, const double *b) {
    double *first = sl_take_point(&surface), *second = sl_take_point(&surface);
    sl_point_from_x(surface, a, first);
    sl_point_from_x(surface, b, second);
    return sl_separation(surface, first, second);
}

void sl_scion_free(SlScion *scion) {
    sl_build_free(&scion->build);
    free(scion->region.centre);
    scion->region.centre = NULL;
}

void sl_scions_free(SlScions *scions) {
    for (int s = 0; s < SL_MOST_SCIONS; s++)
        sl_scion_free(&scions->items[s]);
}
