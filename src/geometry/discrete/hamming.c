/* Moves that change one site. */
#include <math.h>

#include "geometry/discrete/landscape.h"

static int64_t list_moves(const SlLandscape *landscape, const int32_t *state, SlMove *moves) {
    int64_t count = 0;
    for (int site = 0; site < landscape->dimension; site++)
        for (int s = 0; s < landscape->symbol_count; s++)
            if (landscape->symbols[s] != state[site])
                moves[count++] = (SlMove){.site = site, .value = landscape->symbols[s]};
    return count;
}

static void apply(const SlLandscape *landscape, SlMove move, int32_t *state) {
    (void)landscape;
    state[move.site] = move.value;
}

static int64_t list_strides(const SlLandscape *landscape, const SlJourney *journey, SlStride *strides) {
    int64_t count = 0;
    for (int site = 0; site < landscape->dimension; site++) {
        if (journey->state[site] == journey->target[site])
            continue;
        SlMove move = {.site = site, .value = journey->target[site]};
        sl_price_moves(landscape, journey->state, journey->energy, &move, 1);
        if (move.energy < journey->ceiling)
            strides[count++] = (SlStride){move, move};
    }
    return count;
}

static int difference(const SlLandscape *landscape, const int32_t *a, const int32_t *b) {
    int count = 0;
    for (int site = 0; site < landscape->dimension; site++)
        count += a[site] != b[site];
    return count;
}

bool sl_hamming_landscape(const SlSpace *space, const int32_t *symbols, int symbol_count,
                          SlLandscape *landscape) {
    static const SlMoveSet move_set = {list_moves, apply, list_strides, difference};
    *landscape = (SlLandscape){.space = space,
                               .move_set = &move_set,
                               .dimension = space->dimension,
                               .most_moves = (int64_t)space->dimension * symbol_count,
                               .state_count = pow(symbol_count, space->dimension),
                               .symbols = symbols,
                               .symbol_count = symbol_count};
    return sl_landscape_prepare(landscape);
}
