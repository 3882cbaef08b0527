/* Hamiltonian Monte Carlo (Duane and others, 1987), for a chain whose model has a gradient. No MPI. */
#ifndef SL_MODEL_SAMPLING_HAMILTONIAN_H
#define SL_MODEL_SAMPLING_HAMILTONIAN_H

#include "model/sampling/chain.h"

enum { SL_LEAPFROG_STEPS = 8, SL_TRAJECTORY_COST = 2 * SL_LEAPFROG_STEPS + 1 };

/* As sl_chain_scale_steps. The model has two dimensions at least. */
void sl_hamiltonian_start(SlChain *chain, SublevelModel *model, double *scratch);

/* One trajectory. While `tuning`, the length of its steps adapts. `scratch` has room for four points. */
void sl_hamiltonian_move(SlChain *chain, SublevelModel *model, const SlLandmarks *landmarks, bool tuning,
                         double *scratch);

#endif
