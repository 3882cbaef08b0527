/* The energies of minima and barriers in many dimensions: from fits to whole basins where those can be
 * trusted, and otherwise a sample's energy as an upper bound. No MPI. */
#ifndef SL_METHODS_SUBSPACE_ENERGIES_H
#define SL_METHODS_SUBSPACE_ENERGIES_H

#include "samples/subsample.h"
#include "tree/induction.h"

typedef struct {
    const double *period;
    int dimension;                /* effective */
    const SlSubsample *basins;    /* a group for each minimum, perhaps empty */
    const SlSubsample *crossings; /* a group for each new pass */
    const SlNode *new_passes;     /* with only their sides */
    int64_t new_pass_count;
} SlEnergySources;

/* Improves the minima, each of which has its sample_energy and lowest row's location in `lowest_x`. Adds the
 * new passes that have rows. False if memory ran out. */
bool sl_estimate_energies(const SlEnergySources *sources, const double *lowest_x, SlNodeList *minima,
                          SlNodeList *passes);

#endif
