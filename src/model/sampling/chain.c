#include "model/sampling/chain.h"

#include "base/numerics.h"

enum { LEAP_ODDS = 16 };

static const double target_acceptance = 0.3;

void sl_chain_scale_steps(SlChain *chain, SublevelModel *model, double *scratch) {
    const int d = model->dimension;
    double *shape = chain->values + 1 + d;
    for (int c = 0; c < d && !model->of_spins; c++) {
        const double width =
            sl_model_width(model, chain->values + 1, chain->values[0], c, chain->level, scratch);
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

static bool propose(SlChain *chain, SublevelModel *model, const double *x) {
    const double energy = sl_model_energy(model, x);
    if (!sl_accept(&chain->random, sl_level_log_density(chain->level, energy) -
                                       sl_level_log_density(chain->level, chain->values[0])))
        return false;
    chain->values[0] = energy;
    sl_copy(chain->values + 1, x, model->dimension, sizeof *x);
    return true;
}

static int64_t nearest_landmark(const SublevelModel *model, const SlLandmarks *landmarks, const double *x) {
    int64_t nearest = 0;
    double least = INFINITY;
    for (int64_t m = 0; m < landmarks->count; m++) {
        double squared = 0;
        for (int c = 0; c < model->dimension && squared < least; c++) {
            const double offset =
                sl_wrap(x[c] - landmarks->x[m * model->dimension + c], model->period[c]) / landmarks->unit[c];
            squared += offset * offset;
        }
        if (squared < least) {
            least = squared;
            nearest = m;
        }
    }
    return nearest;
}

/* Carries the offset from the nearest landmark over to another. The way back is as likely, provided that this
 * other is then the nearest. */
static void leap(SlChain *chain, SublevelModel *model, const SlLandmarks *landmarks, double *proposal) {
    const int64_t d = model->dimension, from = nearest_landmark(model, landmarks, chain->values + 1);
    const int64_t to = (from + 1 + sl_random_below(&chain->random, landmarks->count - 1)) % landmarks->count;
    for (int64_t c = 0; c < d; c++)
        proposal[c] = chain->values[1 + c] - landmarks->x[from * d + c] + landmarks->x[to * d + c];
    sl_model_wrap(model, proposal);
    if (nearest_landmark(model, landmarks, proposal) == to)
        propose(chain, model, proposal);
}

static void walk(SlChain *chain, SublevelModel *model, bool tuning, double *scratch) {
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
    const bool accepted = propose(chain, model, proposal);
    if (tuning && factor == 1)
        tune(chain, model, normal, step, accepted);
    chain->moves.tried += !tuning;
    chain->moves.accepted += !tuning && accepted;
}

/* Flips one spin, or now and then none: a hot chain would otherwise alternate odd and even states. */
static void flip(SlChain *chain, SublevelModel *model, bool tuning, double *proposal) {
    const int64_t flipped = sl_random_below(&chain->random, model->dimension + 1);
    for (int c = 0; c < model->dimension; c++)
        proposal[c] = c == flipped ? -chain->values[1 + c] : chain->values[1 + c];
    const bool accepted = propose(chain, model, proposal);
    chain->moves.tried += !tuning;
    chain->moves.accepted += !tuning && accepted;
}

void sl_chain_move(SlChain *chain, SublevelModel *model, const SlLandmarks *landmarks, bool tuning,
                   double *scratch) {
    if (model->of_spins)
        flip(chain, model, tuning, scratch);
    else if (landmarks->unit && landmarks->count > 1 && sl_random_below(&chain->random, LEAP_ODDS) == 0)
        leap(chain, model, landmarks, scratch);
    else
        walk(chain, model, tuning, scratch);
}
