/* One Metropolis chain on one level of a ladder. No MPI. */
#ifndef SL_MODEL_SAMPLING_CHAIN_H
#define SL_MODEL_SAMPLING_CHAIN_H

#include <math.h>

#include "model/functions/model.h"

static inline SlLevel sl_ladder_level(const SlLadder *ladder, int64_t level) {
    return (SlLevel){ladder->temperature[level], ladder->truncation[level]};
}

typedef struct {
    int64_t tried, accepted;
} SlTally;

/* Plain data of sl_chain_bytes: it can be copied, sent or saved. */
typedef struct {
    SlLevel level;
    SlRandom random;
    int64_t tuning_steps;
    SlTally moves;     /* random-walk steps since burn-in */
    SlTally exchanges; /* jumps to, or swaps with, the level above */
    /* The state, which is the energy and then x; then the d by d matrix that turns normals into a step. */
    double values[];
} SlChain;

static inline size_t sl_chain_bytes(int dimension) {
    return sizeof(SlChain) + (size_t)(1 + dimension + dimension * dimension) * sizeof(double);
}

/* Places between which chains may leap. */
typedef struct {
    const double *x;
    int64_t count;
    const double *unit; /* of each coordinate, for distances; NULL for no leaps */
} SlLandmarks;

/* Fits each coordinate's step to the target at the chain's state. */
void sl_chain_scale_steps(SlChain *chain, SublevelModel *model, double *scratch);

/* One random-walk step or, now and then, a leap. `scratch` has room for three points. While `tuning`, the
 * step's shape adapts. */
void sl_chain_move(SlChain *chain, SublevelModel *model, const SlLandmarks *landmarks, bool tuning,
                   double *scratch);

/* The Metropolis decision. */
static inline bool sl_accept(SlRandom *random, double log_ratio) {
    return log_ratio >= 0 || log(sl_random_uniform(random)) < log_ratio;
}

/* The log Metropolis ratio for giving `low` the state of energy `high_energy`, and `high` the other. */
static inline double sl_exchange_log_ratio(SlLevel low, double low_energy, SlLevel high, double high_energy) {
    return sl_level_log_density(low, high_energy) - sl_level_log_density(low, low_energy) +
           sl_level_log_density(high, low_energy) - sl_level_log_density(high, high_energy);
}

#endif
