/* The principal components of the features, as many as the search rows can whiten. No MPI. */
#ifndef SL_METHODS_SUBSPACE_COMPONENTS_H
#define SL_METHODS_SUBSPACE_COMPONENTS_H

#include "base/arena.h"
#include "base/dense.h"

/* If some components must be left out, the features with the clearest troughs stand before the rest. */
typedef struct {
    int count;
    int first;      /* the number of the leading principal component */
    double *axes;   /* count by features */
    double *scores; /* rows by count */
} SlComponents;

/* The first `search_count` rows of the features define them. The arrays belong to the arena, whose `failed`
 * is set if memory ran out. */
SlComponents sl_find_components(SlMatrix features, int64_t search_count, SlArena *arena);

#endif
