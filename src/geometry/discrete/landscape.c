#include "geometry/discrete/landscape.h"

#include "base/memory.h"

bool sl_landscape_prepare(SlLandscape *landscape) {
    landscape->scratch = sl_alloc(landscape->dimension, sizeof *landscape->scratch);
    landscape->moves = sl_alloc(landscape->most_moves, sizeof *landscape->moves);
    return landscape->scratch && landscape->moves;
}

void sl_landscape_free(SlLandscape *landscape) {
    free(landscape->scratch);
    free(landscape->moves);
}

void sl_state_after(const SlLandscape *landscape, const int32_t *state, SlMove move, int32_t *next) {
    sl_copy(next, state, landscape->dimension, sizeof *state);
    landscape->move_set->apply(landscape, move, next);
}

void sl_price_moves(const SlLandscape *landscape, const int32_t *state, double energy, SlMove *moves,
                    int64_t count) {
    if (landscape->energies.of_moves) {
        landscape->energies.of_moves(landscape->energies.user, state, energy, moves, count);
        return;
    }
    for (SlMove *move = moves; move < moves + count; move++) {
        sl_state_after(landscape, state, *move, landscape->scratch);
        move->energy = sl_state_energy(landscape, landscape->scratch);
    }
}

int64_t sl_list_moves(const SlLandscape *landscape, const int32_t *state, double energy) {
    const int64_t count = landscape->move_set->list(landscape, state, landscape->moves);
    sl_price_moves(landscape, state, energy, landscape->moves, count);
    return count;
}

double sl_descend(const SlLandscape *landscape, int32_t *state, double energy) {
    for (;;) {
        SlMove best = {.energy = energy};
        for (int64_t m = 0, count = sl_list_moves(landscape, state, energy); m < count; m++)
            if (landscape->moves[m].energy < best.energy)
                best = landscape->moves[m];
        if (best.energy == energy)
            return energy;
        landscape->move_set->apply(landscape, best, state);
        energy = best.energy;
    }
}

void sl_state_of_point(const double *x, int dimension, int32_t *state) {
    for (int c = 0; c < dimension; c++)
        state[c] = (int32_t)x[c];
}

void sl_point_of_state(const int32_t *state, int dimension, double *x) {
    for (int c = 0; c < dimension; c++)
        x[c] = state[c];
}
