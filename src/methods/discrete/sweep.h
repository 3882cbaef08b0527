/* The merge tree of a graph of nearest neighbours, as minima and passes. A link's energy is that of its
 * higher end. Local.
 *
 * In a discrete space a link of length one is a real step, so a path of them bounds a barrier from above. A
 * longer link may cross an unseen barrier, so it is used only from a state that was seldom drawn and has no
 * step down. */
#ifndef SL_METHODS_DISCRETE_SWEEP_H
#define SL_METHODS_DISCRETE_SWEEP_H

#include "geometry/metric/index.h"
#include "tree/induction.h"

/* Enough that a line of samples, the hardest case, does not fall apart by chance. */
enum { SL_SWEEP_NEIGHBOURS = 24 };

typedef struct {
    const SlSpace *space;
    int64_t count;
    const double *x, *energy, *visits; /* by rising energy */
    int width;
    const SlNeighbour *lists; /* count by width */
} SlSampleGraph;

typedef struct {
    SlNodeList minima, passes; /* a minimum drawn often enough to be sure of has a support of 1 */
    int32_t *minimum;          /* for each point, a position in `minima`; the caller allocates it */
} SlSwept;

/* False if memory ran out. */
bool sl_sweep(const SlSampleGraph *graph, double depth, SlSwept *swept);

#endif
