/* Handing over samples that are already in memory. Every function is collective and copies what it is given.
 * A call that fails leaves the samples as they were. */
#ifndef SUBLEVEL_SAMPLES_H
#define SUBLEVEL_SAMPLES_H

#include "core.h"

/* Each rank gives `count` rows, perhaps none: `x` is count by dimension, by rows, and `energy` is -log
 * density. All must be finite. Taken in rank order, each chain's rows stand in time order. Unless a ladder or
 * weights are set, they were drawn at temperature 1. Release with sublevel_samples_destroy. */
SUBLEVEL_API SublevelStatus sublevel_samples_create(Sublevel *context, int dimension, int64_t count,
                                                    const double *x, const double *energy,
                                                    SublevelSamples **samples);

/* A name and a period (0 for none) for each coordinate, the same on every rank. Either array may be NULL. */
SUBLEVEL_API SublevelStatus sublevel_samples_set_coordinates(Sublevel *context, SublevelSamples *samples,
                                                             const char *const *names, const double *period);

/* Level j targets exp(-max(h, truncation[j]) / temperature[j]); `truncation` may be NULL. The ladder is the
 * same on every rank, and `level` gives that of each of this rank's rows. */
SUBLEVEL_API SublevelStatus sublevel_samples_set_ladder(Sublevel *context, SublevelSamples *samples,
                                                        int level_count, const double *temperature,
                                                        const double *truncation, const int32_t *level);

/* In place of a ladder: each row's log importance weight toward exp(-h), which may be -INFINITY. */
SUBLEVEL_API SublevelStatus sublevel_samples_set_log_weights(Sublevel *context, SublevelSamples *samples,
                                                             const double *log_weight);

/* Each row's chain, from 0 to chain_count - 1. Error bars and the check of mixing use it. */
SUBLEVEL_API SublevelStatus sublevel_samples_set_chains(Sublevel *context, SublevelSamples *samples,
                                                        int chain_count, const int32_t *chain);

#endif
