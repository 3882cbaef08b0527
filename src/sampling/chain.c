#include "sampling/chain.h"

static const double target_acceptance = 0.3;

/* How far the log density falls, on the gentler side, a distance `step` along coordinate c. */
static double drop_along(const SlChain *chain, SublevelModel *model, int c, double step, double *x) {
    const double *here = chain->values + 1, level = sl_level_log_density(chain->level, chain->values[0]);
    double least = INFINITY;
    for (int sign = -1; sign <= 1; sign += 2) {
        sl_copy(x, here, model->dimension, sizeof *x);
        x[c] += sign * step;
        sl_model_wrap(model, x);
        least = fmin(least, fabs(level - sl_level_log_density(chain->level, sl_model_energy(model, x))));
    }
    return least;
}

void sl_chain_scale_steps(SlChain *chain, SublevelModel *model, double *scratch) {
    enum { MOST_DOUBLINGS = 40 };
    const int d = model->dimension;
    double *shape = chain->values + 1 + d;
    for (int c = 0; c < d; c++) {
        const double longest = model->period[c] > 0 ? model->period[c] / 4 : INFINITY;
        double step = fmin(1, longest);
        bool widen = drop_along(chain, model, c, step, scratch) < 1;
        for (int i = 0; i < MOST_DOUBLINGS && (!widen || step < longest); i++) {
            step *= widen ? 2 : 0.5;
            if ((drop_along(chain, model, c, step, scratch) < 1) != widen)
                break;
        }
        for (int other = 0; other < d; other++)
            shape[c * d + other] = other == c ? step / sqrt(d) : 0;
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
