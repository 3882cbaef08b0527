#include "model/sampling/chain.h"

#include "base/numerics.h"
#include "model/sampling/hamiltonian.h"

enum { LEAP_ODDS = 8 };

static const double target_acceptance = 0.3;

/* shape = length R^-1 */
static void shape_after(const SlLandmark *landmark, int64_t d, double length, double *shape, double *column) {
    for (int64_t b = 0; b < d; b++) {
        for (int64_t a = 0; a < d; a++)
            column[a] = a == b ? length : 0;
        sl_landmark_colour(landmark, d, column);
        for (int64_t a = 0; a < d; a++)
            shape[a * d + b] = column[a];
    }
}

void sl_chain_scale_steps(SlChain *chain, SublevelModel *model, SlMoves moves, double *scratch) {
    const int d = model->dimension;
    double *shape = chain->values + 1 + d;
    if (moves.hamiltonian) {
        sl_hamiltonian_start(chain, model, scratch);
        return;
    }
    if (moves.landmarks && moves.landmarks->count > 0) {
        const SlLandmark *landmark = sl_landmark(
            moves.landmarks, sl_nearest_landmark(moves.landmarks, model->period, chain->values + 1, scratch));
        if (landmark->is_strict != 0) {
            shape_after(landmark, d, 2.2 * sqrt(chain->level.temperature / d), shape, scratch);
            return;
        }
    }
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

/* `log_bias` is what a proposal that is not symmetric adds to the log of the Metropolis ratio. */
static bool propose(SlChain *chain, SublevelModel *model, const double *x, double log_bias) {
    const double energy = sl_model_energy(model, x);
    if (!sl_accept(&chain->random, sl_level_log_density(chain->level, energy) -
                                       sl_level_log_density(chain->level, chain->values[0]) + log_bias))
        return false;
    chain->values[0] = energy;
    sl_copy(chain->values + 1, x, model->dimension, sizeof *x);
    return true;
}

/* Carries the offset from the nearest landmark, in standard deviations, over to another. The way back is open
 * only if this other is then the nearest. */
static void leap(SlChain *chain, SublevelModel *model, const SlLandmarks *landmarks, double *scratch) {
    const int64_t d = model->dimension;
    double *proposal = scratch, *room = scratch + d;
    const int64_t nearest = sl_nearest_landmark(landmarks, model->period, chain->values + 1, room);
    const int64_t target = sl_draw_landmark(landmarks, nearest, &chain->random);
    const SlLandmark *from = sl_landmark(landmarks, nearest), *to = sl_landmark(landmarks, target);
    for (int64_t c = 0; c < d; c++)
        proposal[c] = sl_wrap(chain->values[1 + c] - from->values[c], model->period[c]);
    sl_landmark_whiten(from, d, proposal);
    sl_landmark_colour(to, d, proposal);
    for (int64_t c = 0; c < d; c++) {
        if (model->period[c] > 0 && fabs(proposal[c]) > model->period[c] / 2)
            return;
        proposal[c] += to->values[c];
    }
    sl_model_wrap(model, proposal);
    const double log_odds = log(from->odds * (1 - from->odds) / (to->odds * (1 - to->odds)));
    if (sl_nearest_landmark(landmarks, model->period, proposal, room) == target)
        propose(chain, model, proposal, log_odds + to->log_width - from->log_width);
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
    const bool accepted = propose(chain, model, proposal, 0);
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
    const bool accepted = propose(chain, model, proposal, 0);
    chain->moves.tried += !tuning;
    chain->moves.accepted += !tuning && accepted;
}

void sl_chain_move(SlChain *chain, SublevelModel *model, SlMoves moves, bool tuning, double *scratch) {
    const bool leaps = moves.landmarks && moves.landmarks->count > 1 &&
                       (moves.hamiltonian || sl_random_below(&chain->random, LEAP_ODDS) == 0);
    if (leaps)
        leap(chain, model, moves.landmarks, scratch);
    if (model->of_spins)
        flip(chain, model, tuning, scratch);
    else if (moves.hamiltonian)
        sl_hamiltonian_move(chain, model, moves.landmarks, tuning, scratch);
    else if (!leaps)
        walk(chain, model, tuning, scratch);
}

int64_t sl_move_cost(SlMoves moves) {
    return moves.hamiltonian ? SL_TRAJECTORY_COST + 1 : 1;
}
