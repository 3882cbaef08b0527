/* Minima and passes of a graph of nearest neighbours, whose links open at the higher of their two energies.
 * Local.
 *
 * In a discrete space a link of length one is a real step, so a path of them bounds a barrier from above. A
 * longer link is a guess, used only from a state that shows no real way down and was seldom drawn. */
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
