/* The mass matrix is the Hessian at a landmark. Without a strict one it is diagonal, from the widths that
 * the chain keeps in place of a random walk's matrix; the length of a step follows them. */
#include "model/sampling/hamiltonian.h"

#include "base/linear.h"

static const double target_acceptance = 0.75;

typedef struct {
    const SlLandmark *landmark; /* or NULL */
    const double *widths;
    double step;
} Dynamics;

static double *widths_of(SlChain *chain, const SublevelModel *model) {
    return chain->values + 1 + model->dimension;
}

void sl_hamiltonian_start(SlChain *chain, SublevelModel *model, double *scratch) {
    const int d = model->dimension;
    double *widths = widths_of(chain, model);
    for (int c = 0; c < d; c++)
        widths[c] = sl_model_width(model, chain->values + 1, chain->values[0], c, chain->level, scratch);
    widths[d] = 0.7 * pow(d, -0.25);
}

/* Adds `steps` of the force to the momentum. False where there is no gradient. */
static bool kick(SublevelModel *model, SlLevel level, const Dynamics *dynamics, const double *x,
                 double energy, double steps, double *momentum, double *force) {
    const int d = model->dimension;
    if (energy <= level.truncation)
        return true;
    if (!isfinite(energy) || !sl_model_gradient(model, x, force))
        return false;
    if (dynamics->landmark)
        sl_landmark_pull_back(dynamics->landmark, d, force);
    for (int c = 0; c < d; c++)
        momentum[c] -= steps * dynamics->step / level.temperature * force[c] *
                       (dynamics->landmark ? 1 : dynamics->widths[c]);
    return true;
}

/* With a diagonal mass, a coordinate bounces off its bounds. */
static void drift(const SublevelModel *model, const Dynamics *dynamics, double *x, double *momentum,
                  double *velocity) {
    const int d = model->dimension;
    sl_copy(velocity, momentum, d, sizeof *velocity);
    if (dynamics->landmark)
        sl_landmark_colour(dynamics->landmark, d, velocity);
    for (int c = 0; c < d; c++) {
        x[c] += dynamics->step * velocity[c] * (dynamics->landmark ? 1 : dynamics->widths[c]);
        if (!dynamics->landmark && (x[c] < model->lower[c] || x[c] > model->upper[c])) {
            x[c] = 2 * (x[c] < model->lower[c] ? model->lower[c] : model->upper[c]) - x[c];
            momentum[c] = -momentum[c];
        }
    }
    sl_model_wrap(model, x);
}

/* Leaves the end of a trajectory in `state`, and returns the log of its Metropolis ratio. */
static double run_trajectory(SlChain *chain, SublevelModel *model, const Dynamics *dynamics, double *state,
                             double *scratch) {
    const double diverged = 1000;
    const int d = model->dimension;
    double *momentum = scratch, *room = scratch + d, *x = state + 1;
    sl_copy(state, chain->values, d + 1, sizeof *state);
    for (int c = 0; c < d; c++)
        momentum[c] = sl_random_normal(&chain->random);
    const double before = sl_level_log_density(chain->level, state[0]) - sl_dot(momentum, momentum, d) / 2;
    for (int i = 0; i <= SL_LEAPFROG_STEPS; i++) {
        if (i > 0) {
            drift(model, dynamics, x, momentum, room);
            state[0] = sl_model_energy(model, x);
        }
        if (sl_level_log_density(chain->level, state[0]) < before - diverged ||
            !kick(model, chain->level, dynamics, x, state[0], i % SL_LEAPFROG_STEPS ? 1 : 0.5, momentum,
                  room))
            return -INFINITY;
    }
    return sl_level_log_density(chain->level, state[0]) - sl_dot(momentum, momentum, d) / 2 - before;
}

/* Half the time the mass is that of the nearest landmark, and otherwise that of one drawn by their odds. */
static double chance_of(const SlLandmarks *landmarks, int64_t chosen, int64_t nearest) {
    return (chosen == nearest) + sl_landmark(landmarks, chosen)->odds;
}

void sl_hamiltonian_move(SlChain *chain, SublevelModel *model, const SlLandmarks *landmarks, bool tuning,
                         double *scratch) {
    const int d = model->dimension;
    double *widths = widths_of(chain, model), *state = scratch, *room = scratch + d + 1;
    /* Steps of many lengths avoid resonance, and get into narrow parts. */
    Dynamics dynamics = {.widths = widths, .step = widths[d] * 1.3 * sl_random_uniform(&chain->random)};
    const bool shaped = landmarks && landmarks->count > 0 && sl_landmark(landmarks, 0)->is_strict != 0;
    const int64_t nearest =
        shaped ? sl_nearest_landmark(landmarks, model->period, chain->values + 1, room) : 0;
    int64_t chosen = nearest;
    if (shaped) {
        if (!tuning && sl_random_below(&chain->random, 2))
            chosen = sl_draw_landmark(landmarks, -1, &chain->random);
        dynamics.landmark = sl_landmark(landmarks, chosen);
        dynamics.step *= sqrt(chain->level.temperature);
    }
    double log_ratio = run_trajectory(chain, model, &dynamics, state, room);
    if (tuning)
        widths[d] *= exp(((log_ratio < 0 ? exp(log_ratio) : log_ratio >= 0) - target_acceptance) *
                         fmin(1, 2 / sqrt((double)++chain->tuning_steps)));
    else if (shaped && isfinite(log_ratio))
        log_ratio +=
            log(chance_of(landmarks, chosen, sl_nearest_landmark(landmarks, model->period, state + 1, room)) /
                chance_of(landmarks, chosen, nearest));
    const bool accepted = sl_accept(&chain->random, log_ratio);
    if (accepted)
        sl_copy(chain->values, state, d + 1, sizeof *state);
    chain->moves.tried += !tuning;
    chain->moves.accepted += !tuning && accepted;
}
