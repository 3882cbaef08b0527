#include "geometry/discrete/leaves.h"

#include <math.h>

#include "base/heap.h"
#include "base/memory.h"

enum { MOST_REACHED_STATES = 4096, LEAST_EFFORT = 1 << 22, EFFORT_A_STATE = 8 };

typedef struct {
    const SlLandscape *landscape;
    const SlLeafRules *rules;
    SlLeaves *leaves;
    int64_t effort;
    int32_t *candidate, *next;
    SlStates reached; /* the states reached from a candidate within the rules' depth */
    SlHeap frontier;
} Chooser;

/* Whether a lower state or a leaf can be reached without climbing above the rules' depth. If so, it is left
 * in `next`. */
static bool is_shallow(Chooser *chooser, double energy) {
    const SlLandscape *landscape = chooser->landscape;
    SlStates *reached = &chooser->reached;
    sl_states_clear(reached);
    chooser->frontier.count = 0;
    sl_heap_push(&chooser->frontier, energy, sl_states_add(reached, chooser->candidate, energy));
    while (chooser->frontier.count > 0 && reached->count < MOST_REACHED_STATES && !reached->failed) {
        const SlKeyed from = sl_heap_pop(&chooser->frontier);
        const int64_t count = sl_list_moves(landscape, sl_state_at(reached, from.index), from.key);
        chooser->effort--;
        for (const SlMove *move = landscape->moves; move < landscape->moves + count; move++) {
            if (move->energy > energy + chooser->rules->depth)
                continue;
            sl_state_after(landscape, sl_state_at(reached, from.index), *move, chooser->next);
            if (move->energy < energy || sl_states_find(&chooser->leaves->states, chooser->next) >= 0)
                return true;
            const int64_t known = reached->count;
            if (sl_states_add(reached, chooser->next, move->energy) == known)
                sl_heap_push(&chooser->frontier, move->energy, known);
        }
    }
    return false;
}

static bool wants_more(const Chooser *chooser) {
    return chooser->leaves->states.count < chooser->rules->most && !chooser->leaves->states.failed;
}

/* Candidates come by rising energy. */
static void consider(Chooser *chooser, double energy) {
    SlStates *chosen = &chooser->leaves->states;
    if ((chosen->count == 0 || energy <= chosen->energy[0] + chooser->rules->window) &&
        !is_shallow(chooser, energy))
        sl_states_add(chosen, chooser->candidate, energy);
}

static bool choose_from_list(Chooser *chooser) {
    const SlEnergies *energies = &chooser->landscape->energies;
    SlListing listing = SL_LISTED;
    while (wants_more(chooser) &&
           (listing = energies->next_candidate(energies->user, chooser->rules->window, &chooser->effort,
                                               chooser->candidate)) == SL_LISTED)
        consider(chooser, sl_state_energy(chooser->landscape, chooser->candidate));
    chooser->leaves->cut_short = listing == SL_OUT_OF_EFFORT;
    return listing != SL_OUT_OF_MEMORY;
}

/* Visits every state, starting from any, and adds those with no lower neighbour. */
static void add_all_minima(Chooser *chooser, const SlStates *bottoms, SlStates *minima) {
    const SlLandscape *landscape = chooser->landscape;
    SlStates all = {.dimension = landscape->dimension};
    sl_states_add(&all, sl_state_at(bottoms, 0), bottoms->energy[0]);
    for (int64_t s = 0; s < all.count && !all.failed; s++) {
        const int64_t count = landscape->move_set->list(landscape, sl_state_at(&all, s), landscape->moves);
        bool lowest = all.energy[s] < INFINITY;
        for (int64_t m = 0; m < count && !all.failed; m++) {
            sl_state_after(landscape, sl_state_at(&all, s), landscape->moves[m], chooser->next);
            int64_t other = sl_states_find(&all, chooser->next);
            if (other < 0)
                other = sl_states_add(&all, chooser->next, sl_state_energy(landscape, chooser->next));
            lowest = lowest && other >= 0 && all.energy[other] >= all.energy[s];
        }
        if (lowest)
            sl_states_add(minima, sl_state_at(&all, s), all.energy[s]);
    }
    minima->failed = minima->failed || all.failed;
    sl_states_free(&all);
}

/* Descends further from each local minimum, across any barrier within the rules' depth. */
static void add_settled(Chooser *chooser, const SlStates *bottoms, SlStates *minima) {
    const SlLandscape *landscape = chooser->landscape;
    for (int64_t b = 0; b < bottoms->count; b++) {
        double energy = bottoms->energy[b];
        if (energy > bottoms->energy[0] + chooser->rules->window)
            break;
        sl_copy(chooser->candidate, sl_state_at(bottoms, b), landscape->dimension, sizeof(int32_t));
        while (chooser->effort > 0 && is_shallow(chooser, energy)) {
            sl_copy(chooser->candidate, chooser->next, landscape->dimension, sizeof(int32_t));
            energy = sl_descend(landscape, chooser->candidate, sl_state_energy(landscape, chooser->next));
        }
        sl_states_add(minima, chooser->candidate, energy);
    }
}

static bool choose_from_states(Chooser *chooser, const SlStates *bottoms) {
    const int64_t effort = chooser->effort;
    SlStates minima = {.dimension = chooser->landscape->dimension};
    if (chooser->leaves->complete)
        add_all_minima(chooser, bottoms, &minima);
    else
        add_settled(chooser, bottoms, &minima);
    sl_states_keep_lowest(&minima, minima.count);
    chooser->effort = effort;
    for (int64_t m = 0; m < minima.count && wants_more(chooser); m++) {
        if ((chooser->leaves->cut_short = chooser->effort <= 0))
            break;
        sl_copy(chooser->candidate, sl_state_at(&minima, m), minima.dimension, sizeof(int32_t));
        consider(chooser, minima.energy[m]);
    }
    const bool failed = minima.failed;
    sl_states_free(&minima);
    return !failed;
}

bool sl_choose_leaves(const SlLandscape *landscape, const SlLeafRules *rules, const SlStates *bottoms,
                      SlLeaves *leaves) {
    const int d = landscape->dimension;
    const bool listed = landscape->energies.next_candidate != NULL;
    Chooser chooser = {.landscape = landscape,
                       .rules = rules,
                       .leaves = leaves,
                       .effort = sl_max(LEAST_EFFORT, EFFORT_A_STATE * rules->budget),
                       .candidate = sl_alloc(d, sizeof(int32_t)),
                       .next = sl_alloc(d, sizeof(int32_t)),
                       .reached = {.dimension = d}};
    leaves->states.dimension = d;
    leaves->complete = listed || landscape->state_count <= (double)rules->budget;
    const bool chosen = chooser.candidate && chooser.next &&
                        (listed ? choose_from_list(&chooser) : choose_from_states(&chooser, bottoms)) &&
                        !chooser.reached.failed && !chooser.frontier.failed && !leaves->states.failed;
    free(chooser.candidate);
    free(chooser.next);
    sl_states_free(&chooser.reached);
    sl_heap_free(&chooser.frontier);
    return chosen;
}
