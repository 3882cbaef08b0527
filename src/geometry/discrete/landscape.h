/* A discrete space with an energy function: states, the moves to their neighbours, and what each move costs.
 * A state is `dimension` whole numbers. Nothing in this folder uses MPI. */
#ifndef SL_GEOMETRY_DISCRETE_LANDSCAPE_H
#define SL_GEOMETRY_DISCRETE_LANDSCAPE_H

#include "geometry/space.h"

/* Hamming: the site takes the value. Segmentation: change point number `site` moves to `value`, or goes if
 * that is 0; a negative value puts a new change point at -value, in front of it. */
typedef struct {
    int32_t site, value;
    double energy; /* of the state that it leads to */
} SlMove;

/* A stride is a run of moves of one site or change point. These lead to its last state, and its highest. */
typedef struct {
    SlMove end, top;
} SlStride;

typedef struct {
    const int32_t *state, *target;
    double energy;  /* of the state */
    double ceiling; /* no stride need go this high */
} SlJourney;

typedef struct SlLandscape SlLandscape;

/* Each list has room for the landscape's most_moves. */
typedef struct {
    /* The moves to all states at distance one, without their energies. */
    int64_t (*list)(const SlLandscape *landscape, const int32_t *state, SlMove *moves);
    /* In place. */
    void (*apply)(const SlLandscape *landscape, SlMove move, int32_t *state);
    /* The strides that bring the state closer to the target. */
    int64_t (*strides)(const SlLandscape *landscape, const SlJourney *journey, SlStride *strides);
    /* The number of sites or change points in which two states differ. */
    int (*difference)(const SlLandscape *landscape, const int32_t *a, const int32_t *b);
} SlMoveSet;

typedef enum { SL_LISTED, SL_NONE_LEFT, SL_OUT_OF_EFFORT, SL_OUT_OF_MEMORY } SlListing;

typedef struct {
    /* INFINITY for a state that cannot occur. */
    double (*of_state)(void *user, const int32_t *state);
    /* Optional: fills in the energies of moves from a state, to the last bit as of_state would. */
    void (*of_moves)(void *user, const int32_t *state, double energy, SlMove *moves, int64_t count);
    /* Optional, for segmentations: the same for a change point, old or new, at `count` consecutive positions,
     * from that of `first` on. Stops at the ceiling, and returns how many energies were below it. */
    int (*of_slide)(void *user, const SlJourney *journey, SlMove first, int step, int count,
                    double *energies);
    /* Optional, and used on rank 0 alone: gives states by rising energy, one a call, among them a state of
     * every local minimum within `window` of the lowest. Subtracts the steps that it makes from `effort`. */
    SlListing (*next_candidate)(void *user, double window, int64_t *effort, int32_t *state);
    void *user;
} SlEnergies;

struct SlLandscape {
    const SlSpace *space;
    const SlMoveSet *move_set;
    SlEnergies energies;
    int dimension;
    int64_t most_moves;
    double state_count;
    const int32_t *symbols; /* Hamming: the values that a site can take; borrowed */
    int symbol_count;
    int32_t *scratch; /* one state */
    SlMove *moves;    /* see sl_list_moves */
};

/* These set every field but the energies, and are false if memory ran out. The space is borrowed. */
bool sl_hamming_landscape(const SlSpace *space, const int32_t *symbols, int symbol_count,
                          SlLandscape *landscape);
bool sl_segmentation_landscape(const SlSpace *space, SlLandscape *landscape);
/* For those two: allocates `scratch` and `moves`. */
bool sl_landscape_prepare(SlLandscape *landscape);
void sl_landscape_free(SlLandscape *landscape);

static inline double sl_state_energy(const SlLandscape *landscape, const int32_t *state) {
    return landscape->energies.of_state(landscape->energies.user, state);
}

/* Fills in the energies of moves from a state. */
void sl_price_moves(const SlLandscape *landscape, const int32_t *state, double energy, SlMove *moves,
                    int64_t count);

/* Leaves all of a state's moves, with their energies, in landscape->moves until the next call. */
int64_t sl_list_moves(const SlLandscape *landscape, const int32_t *state, double energy);

/* `next` is not `state`. */
void sl_state_after(const SlLandscape *landscape, const int32_t *state, SlMove move, int32_t *next);

/* Steepest descent, in place, to a state with no lower neighbour. Returns its energy. */
double sl_descend(const SlLandscape *landscape, int32_t *state, double energy);

void sl_state_of_point(const double *x, int dimension, int32_t *state);
void sl_point_of_state(const int32_t *state, int dimension, double *x);

/* The number of change points in a segmentation. */
static inline int sl_cut_count(const int32_t *state, int dimension) {
    int count = 0;
    while (count < dimension && state[count] > 0)
        count++;
    return count;
}

#endif
