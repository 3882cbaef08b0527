#include "geometry/discrete/states.h"

#include <string.h>

#include "base/memory.h"
#include "base/numerics.h"
#include "base/sort.h"

enum { FEWEST_SLOTS = 64 };

static uint64_t hash_of(const int32_t *state, int dimension) {
    uint64_t hash = 0;
    for (int c = 0; c < dimension; c++)
        hash = (((hash << 23) | (hash >> 41)) ^ (uint32_t)state[c]) * UINT64_C(0x9e3779b97f4a7c15);
    return sl_scramble(hash);
}

static int64_t number_in(uint64_t slot) {
    return (int64_t)(slot & UINT32_MAX) - 1;
}

/* The slot that holds the state, or the empty one where it belongs. */
static uint64_t *slot_for(const SlStates *set, const int32_t *state, uint64_t tag) {
    const uint64_t mask = (uint64_t)set->slot_count - 1;
    for (uint64_t at = tag & mask;; at = (at + 1) & mask) {
        uint64_t *slot = &set->slots[at];
        if (*slot == 0 || (*slot >> 32 == tag && memcmp(sl_state_at(set, number_in(*slot)), state,
                                                        (size_t)set->dimension * sizeof *state) == 0))
            return slot;
    }
}

int64_t sl_states_find(const SlStates *set, const int32_t *state) {
    return set->count > 0 ? number_in(*slot_for(set, state, hash_of(state, set->dimension) >> 32)) : -1;
}

static bool widen_table(SlStates *set) {
    const int64_t count = sl_max(2 * set->slot_count, FEWEST_SLOTS);
    const uint64_t mask = (uint64_t)count - 1;
    uint64_t *slots = count <= INT64_C(1) << 32 ? sl_alloc(count, sizeof *slots) : NULL;
    if (!slots)
        return false;
    for (int64_t old = 0; old < set->slot_count; old++) {
        if (set->slots[old] == 0)
            continue;
        uint64_t at = (set->slots[old] >> 32) & mask;
        while (slots[at] != 0)
            at = (at + 1) & mask;
        slots[at] = set->slots[old];
    }
    free(set->slots);
    set->slots = slots;
    set->slot_count = count;
    return true;
}

int64_t sl_states_add(SlStates *set, const int32_t *state, double energy) {
    const size_t size = (size_t)set->dimension * sizeof *state;
    set->failed = set->failed || (2 * set->count >= set->slot_count && !widen_table(set)) ||
                  !sl_reserve(&set->states, &set->state_capacity, set->count + 1, size) ||
                  !sl_reserve(&set->energy, &set->energy_capacity, set->count + 1, sizeof energy);
    if (set->failed)
        return -1;
    const uint64_t tag = hash_of(state, set->dimension) >> 32;
    uint64_t *slot = slot_for(set, state, tag);
    if (*slot == 0) {
        memcpy(sl_state_at(set, set->count), state, size);
        set->energy[set->count++] = energy;
        *slot = tag << 32 | (uint64_t)set->count;
    }
    return number_in(*slot);
}

void sl_states_keep_lowest(SlStates *set, int64_t most) {
    SlStates kept = {.dimension = set->dimension};
    SlKeyed *order = sl_alloc(set->count, sizeof *order);
    for (int64_t i = 0; order && i < set->count; i++)
        order[i] = (SlKeyed){(double)(hash_of(sl_state_at(set, i), set->dimension) >> 11), i};
    bool sorted = order && sl_sort_keyed(order, set->count);
    for (int64_t i = 0; sorted && i < set->count; i++)
        order[i].key = set->energy[order[i].index];
    sorted = sorted && sl_sort_keyed(order, set->count);
    for (int64_t i = 0; sorted && i < sl_min(most, set->count); i++)
        sl_states_add(&kept, sl_state_at(set, order[i].index), order[i].key);
    kept.failed = kept.failed || set->failed || !sorted;
    free(order);
    sl_states_free(set);
    *set = kept;
}

void sl_states_clear(SlStates *set) {
    free(set->slots);
    set->slots = NULL;
    set->count = set->slot_count = 0;
}

void sl_states_free(SlStates *set) {
    free(set->states);
    free(set->energy);
    free(set->slots);
    *set = (SlStates){.dimension = set->dimension};
}
