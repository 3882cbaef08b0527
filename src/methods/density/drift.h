/* The direction in which a group of rows has not mixed. No MPI.
 *
 * Chains that barely move in some direction each leave a peak of the density, though they may mix well along
 * the way between two such peaks. */
#ifndef SL_METHODS_DENSITY_DRIFT_H
#define SL_METHODS_DENSITY_DRIFT_H

#include "methods/density/split_sample.h"

/* Whether the group's search rows drift in time along some direction of their images. If so, fills `along`
 * with every row's value in that direction. */
bool sl_find_drift(const SlSplitSample *sample, const double *images, int width, const bool *member,
                   double *along);

#endif
