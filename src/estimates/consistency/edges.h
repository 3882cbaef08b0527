/* What the extreme values of the picked rows show of the support. No MPI. */
#ifndef SL_ESTIMATES_CONSISTENCY_EDGES_H
#define SL_ESTIMATES_CONSISTENCY_EDGES_H

#include <stdint.h>

/* If the values end abruptly at their low end (side -1) or high end (side 1), as at a wall where the density
 * is not 0, the mean gap between them there. Otherwise 0. `sorted` rises. */
double sl_gap_at_wall(const double *sorted, int64_t count, int side);

#endif
