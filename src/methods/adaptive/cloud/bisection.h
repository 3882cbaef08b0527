/* Splits the top cells of the index while their points are still spread over the ranks. No point moves. */
#ifndef SL_METHODS_ADAPTIVE_CLOUD_BISECTION_H
#define SL_METHODS_ADAPTIVE_CLOUD_BISECTION_H

#include "methods/adaptive/cloud/partition.h"

/* Collective: gives each of this rank's `count` images a position in the cell within one share that it falls
 * in. There they stand by rank, and then as they do here. */
SublevelStatus sl_bisect(Sublevel *context, const SlPartition *partition, const double *images, int64_t count,
                         SlPosition *position);

#endif
