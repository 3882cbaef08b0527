/* Everything that the recursions give about a sequence. Each recursion is one rank's job. */
#ifndef SL_MODEL_DNA_POSTERIOR_H
#define SL_MODEL_DNA_POSTERIOR_H

#include "model/dna/ranking.h"
#include "samples/samples.h"

/* Starts as {0}, and must not be moved. */
typedef struct {
    SlDnaModel model;
    SlRanking *ranking;       /* on rank 0 */
    int32_t *best;            /* a segmentation of the lowest energy */
    double *change_point_at;  /* for each base, at T = 1 */
    double *cut_count_is;     /* for each number of change points, at T = 1 */
    SublevelSamples *samples; /* with the exact log_z, and that of each level; the caller may take them */
} SlPosterior;

extern const SlOptions sl_posterior_options;

/* Collective. */
SublevelStatus sl_posterior_create(Sublevel *context, const SlSequence *sequence, SlPosterior *posterior);
void sl_posterior_free(SlPosterior *posterior);

/* The energy function, which borrows the posterior. */
SlEnergies sl_posterior_energies(SlPosterior *posterior);

#endif
