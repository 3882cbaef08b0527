#include "sampling/chain.h"

static const double target_acceptance = 0.3;

void sl_chain_scale_steps(SlChain *chain, SublevelModel *model, double *scratch) {
    const int d = model->dimension;
    double *shape = chain->values + 1 + d;
    for (int c = 0; c < d; c++) {
        const double width = sl_model_width(model, chain->values + 1, chain->values[0], c, chain->level, scratch);
        for (int other = 0; other < d; other++)
            shape[c * d + other] = other == c ? 2 * width / sqrt(d) : 0;
    }
}

/* Robust adaptive Metropolis (Vihola, 2012): stretches the step along its last direction after an acceptance,
 * and shrinks it after a rejection. It learns the local shape, where a covariance would span the modes. */
static void tune(SlChain *chain, const SublevelModel *model, const double *normal, const double *step,
                 bool accepted) {
    const int d = model->dimension;
    double *shape = chain->values + 1 + d, squared = 0;
    for (int c = 0; c < d; c++) {
        squared += normal[c] * normal[c];
        accepted = accepted && !(model->period[c] > 0 && fabs(step[c]) > model->period[c]);
    }
    double rate = fmin(0.5, 0.5 * d / sqrt((double)++chain->tuning_steps));
    double stretch = (sqrt(1 + rate * (accepted - target_acceptance)) - 1) / squared;
    for (int row = 0; row < d; row++)
        for (int column = 0; column < d; column++)
            shape[row * d + column] += stretch * step[row] * normal[column];
}

/* One step in eight is much shorter or longer, for modes of another width than that which was tuned to. */
static double step_factor(SlRandom *random) {
    int64_t lot = sl_random_below(random, 16);
    return lot == 0 ? 0.2 : lot == 1 ? 3 : 1;
}

void sl_chain_move(SlChain *chain, SublevelModel *model, bool tuning, double *scratch) {
    const int d = model->dimension;
    double *x = chain->values + 1, *normal = scratch, *step = normal + d, *proposal = step + d;
    const double *shape = x + d, factor = step_factor(&chain->random);
    for (int c = 0; c < d; c++)
        normal[c] = sl_random_normal(&chain->random);
    for (int row = 0; row < d; row++) {
        double sum = 0;
        for (int column = 0; column < d; column++)
            sum += shape[row * d + column] * normal[column];
        step[row] = sum;
        proposal[row] = x[row] + factor * sum;
    }
    sl_model_wrap(model, proposal);
    double energy = sl_model_energy(model, proposal);
    bool accepted = sl_accept(&chain->random, sl_level_log_density(chain->level, energy) -
                                                  sl_level_log_density(chain->level, chain->values[0]));
    if (accepted) {
        chain->values[0] = energy;
        sl_copy(x, proposal, d, sizeof *x);
    }
    if (tuning && factor == 1)
        tune(chain, model, normal, step, accepted);
    chain->moves.tried += !tuning;
    chain->moves.accepted += !tuning && accepted;
}
