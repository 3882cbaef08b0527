/* A few thousand distinct rows of one level, on which rank 0 compares the samples with their energies. */
#ifndef SL_ESTIMATES_CONSISTENCY_PICKED_H
#define SL_ESTIMATES_CONSISTENCY_PICKED_H

#include "samples/samples.h"

enum { SL_PICKED_BATCHES = 32 };

/* Starts as {0}. The rows are in random order; weighted, they should be draws from exp(-energy). */
typedef struct {
    int d;
    int64_t count;
    double *x;      /* count by d; periodic columns are cut opposite their mean direction */
    double *energy; /* tempered and truncated as the level says */
    double *weight; /* sums to 1 */
    int32_t *batch; /* of time, for standard errors */
    int32_t *chain; /* 0 if not known */
    int chain_count;
} SlPicked;

/* Collective: about `most` rows of a level, which is 0 where there is no ladder. The samples have their
 * log_volume. Only rank 0 gets any. */
SublevelStatus sl_picked_create(Sublevel *context, const SublevelSamples *samples, int level, int64_t most,
                                SlPicked *picked);
void sl_picked_free(SlPicked *picked);

/* How many different values a column has, if that is at most SL_CHECK_COARSE_VALUES; otherwise 0. */
int sl_picked_coarse_values(const SlPicked *picked, int column);

#endif
