/* Only flooded states are stored. Each waits in a queue, keyed by the energy of its lowest neighbour above
 * the level, and lists its moves again when the level gets there. */
#include "geometry/discrete/flood.h"

#include <math.h>

#include "base/heap.h"
#include "base/memory.h"
#include "base/numerics.h"

typedef struct {
    int32_t leaf; /* from which it was first reached */
    bool listed, is_bottom;
    int64_t top_state; /* the highest state on the way from that leaf */
} Mark;

typedef struct {
    const SlLandscape *landscape;
    SlFlood *flood;
    SlPasses *passes;
    SlStates wet;
    Mark *marks;
    int64_t mark_capacity;
    SlHeap queue;
    int64_t lake_count;
    int32_t *next;
} Water;

static int64_t higher(const Water *water, int64_t a, int64_t b) {
    return water->wet.energy[b] > water->wet.energy[a] ? b : a;
}

static void meet(Water *water, Mark first, Mark second) {
    int64_t *lake = water->flood->lake;
    const int64_t a = sl_find_set(lake, first.leaf), b = sl_find_set(lake, second.leaf);
    if (a == b)
        return;
    const int64_t top = higher(water, first.top_state, second.top_state);
    lake[sl_max(a, b)] = sl_min(a, b);
    water->lake_count--;
    sl_passes_add(water->passes, (SlPass){{first.leaf, second.leaf}, water->wet.energy[top], true},
                  sl_state_at(&water->wet, top));
}

/* The state's number, or -1 if memory ran out. A new state is queued, and left for the caller to mark. */
static int64_t wet(Water *water, const int32_t *state, double energy) {
    const int64_t known = water->wet.count;
    if (!sl_reserve(&water->marks, &water->mark_capacity, known + 1, sizeof *water->marks))
        water->wet.failed = true;
    const int64_t number = sl_states_add(&water->wet, state, energy);
    if (number == known)
        sl_heap_push(&water->queue, energy, number);
    return number;
}

static void flow(Water *water, int64_t from, SlMove move) {
    sl_state_after(water->landscape, sl_state_at(&water->wet, from), move, water->next);
    const int64_t known = water->wet.count, to = wet(water, water->next, move.energy);
    if (to == known)
        water->marks[to] = (Mark){.leaf = water->marks[from].leaf,
                                  .top_state = higher(water, water->marks[from].top_state, to)};
    else if (to >= 0)
        meet(water, water->marks[from], water->marks[to]);
}

/* Follows those of a state's moves that the level has passed since they were last listed. */
static void spread(Water *water, SlKeyed waiting) {
    const SlLandscape *landscape = water->landscape;
    const int64_t from = waiting.index;
    const double energy = water->wet.energy[from],
                 taken_below = water->marks[from].listed ? waiting.key : -INFINITY;
    const int64_t count = sl_list_moves(landscape, sl_state_at(&water->wet, from), energy);
    double lowest_dry = INFINITY;
    bool is_bottom = true;
    for (const SlMove *move = landscape->moves; move < landscape->moves + count; move++) {
        is_bottom = is_bottom && move->energy >= energy;
        if (move->energy > water->flood->level)
            lowest_dry = move->energy < lowest_dry ? move->energy : lowest_dry;
        else if (move->energy >= taken_below)
            flow(water, from, *move);
    }
    water->marks[from].listed = true;
    water->marks[from].is_bottom = is_bottom;
    if (lowest_dry < INFINITY)
        sl_heap_push(&water->queue, lowest_dry, from);
}

static bool is_sound(const Water *water) {
    return !water->wet.failed && !water->queue.failed && !water->passes->failed;
}

static void rise(Water *water, const SlStates *leaves, int64_t budget) {
    SlFlood *flood = water->flood;
    for (int32_t leaf = 0; leaf < leaves->count; leaf++) {
        flood->lake[leaf] = leaf;
        if (wet(water, sl_state_at(leaves, leaf), leaves->energy[leaf]) >= 0)
            water->marks[leaf] = (Mark){.leaf = leaf, .is_bottom = true, .top_state = leaf};
    }
    flood->level = leaves->energy[0];
    while (water->lake_count > 1 && water->queue.count > 0 && water->wet.count < budget && is_sound(water)) {
        const SlKeyed waiting = sl_heap_pop(&water->queue);
        flood->level = fmax(flood->level, waiting.key);
        spread(water, waiting);
    }
    flood->flooded = water->wet.count;
    for (int64_t leaf = 0; leaf < leaves->count; leaf++)
        flood->lake[leaf] = sl_find_set(flood->lake, leaf);
}

static bool keep_bottoms(const Water *water) {
    SlFlood *flood = water->flood;
    if (!(flood->bottom_leaf = sl_alloc(water->wet.count, sizeof *flood->bottom_leaf)))
        return false;
    for (int64_t s = 0; s < water->wet.count; s++) {
        if (!water->marks[s].is_bottom)
            continue;
        flood->bottom_leaf[flood->bottoms.count] = water->marks[s].leaf;
        sl_states_add(&flood->bottoms, sl_state_at(&water->wet, s), water->wet.energy[s]);
    }
    return !flood->bottoms.failed;
}

bool sl_flood(const SlLandscape *landscape, const SlStates *leaves, int64_t budget, SlFlood *flood,
              SlPasses *passes) {
    Water water = {.landscape = landscape,
                   .flood = flood,
                   .passes = passes,
                   .wet = {.dimension = landscape->dimension},
                   .lake_count = leaves->count,
                   .next = sl_alloc(landscape->dimension, sizeof(int32_t))};
    flood->bottoms.dimension = landscape->dimension;
    flood->lake = sl_alloc(leaves->count, sizeof *flood->lake);
    bool good = water.next && flood->lake;
    if (good)
        rise(&water, leaves, budget);
    good = good && is_sound(&water) && keep_bottoms(&water);
    sl_states_free(&water.wet);
    sl_heap_free(&water.queue);
    free(water.marks);
    free(water.next);
    return good;
}

void sl_flood_free(SlFlood *flood) {
    free(flood->lake);
    free(flood->bottom_leaf);
    sl_states_free(&flood->bottoms);
}
