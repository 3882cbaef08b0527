/* A set of states with their energies, numbered in the order in which they came. */
#ifndef SL_GEOMETRY_DISCRETE_STATES_H
#define SL_GEOMETRY_DISCRETE_STATES_H

#include <stdbool.h>
#include <stdint.h>

/* Starts as {.dimension = d}, and remembers a failed allocation in `failed`. Adding may move the arrays. */
typedef struct {
    int dimension;
    int64_t count;
    int32_t *states;
    double *energy;
    bool failed;
    int64_t state_capacity, energy_capacity;
    uint64_t *slots; /* a hash table: the hash's upper half, and the state's number plus one */
    int64_t slot_count;
} SlStates;

static inline int32_t *sl_state_at(const SlStates *set, int64_t number) {
    return set->states + number * set->dimension;
}

/* The state's number, or -1 if it is not there. */
int64_t sl_states_find(const SlStates *set, const int32_t *state);
/* The state's number, whether it is new or not; -1 if memory ran out. `state` is not in the set's own array.
 */
int64_t sl_states_add(SlStates *set, const int32_t *state, double energy);

/* Keeps the `most` lowest, by rising energy, in an order that does not depend on how they came. */
void sl_states_keep_lowest(SlStates *set, int64_t most);

void sl_states_clear(SlStates *set);
void sl_states_free(SlStates *set);

#endif
