/* One Metropolis chain on one level of a ladder. No MPI. */
#ifndef SL_MODEL_SAMPLING_CHAIN_H
#define SL_MODEL_SAMPLING_CHAIN_H

#include <math.h>

#include "model/sampling/landmarks.h"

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
    SlTally moves;     /* steps or trajectories since burn-in */
    SlTally exchanges; /* jumps to, or swaps with, the level above */
    /* The state, which is the energy and then x; then the d by d matrix that turns normals into a step,
     * or what hamiltonian.c keeps in its place. */
    double values[];
} SlChain;

static inline size_t sl_chain_bytes(int dimension) {
    return sizeof(SlChain) + (size_t)(1 + dimension + dimension * dimension) * sizeof(double);
}

/* How a run's chains move. */
typedef struct {
    const SlLandmarks *landmarks; /* NULL for no leaps */
    bool hamiltonian;             /* in place of a random walk */
} SlMoves;

/* In fewer dimensions a random walk goes as far for each evaluation. */
enum { SL_HAMILTONIAN_DIMENSIONS = 8 };

/* The points that `scratch` must have room for. */
enum { SL_CHAIN_SCRATCH = 4 };

/* Fits the chain's steps to the target at its state. */
void sl_chain_scale_steps(SlChain *chain, SublevelModel *model, SlMoves moves, double *scratch);

/* One step or trajectory, and now and then a leap. While `tuning`, the steps adapt. */
void sl_chain_move(SlChain *chain, SublevelModel *model, SlMoves moves, bool tuning, double *scratch);

/* The most evaluations that a move takes. */
int64_t sl_move_cost(SlMoves moves);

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
