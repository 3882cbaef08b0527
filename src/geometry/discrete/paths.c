/* A beam search over direct paths, which undo the differences between two states one at a time. */
#include "geometry/discrete/paths.h"

#include <math.h>
#include <string.h>

#include "base/memory.h"
#include "base/sort.h"

enum { BEAM = 8, PARTNERS = 8 };

/* How far above a leaf's lowest pass others are still sought: one of them may be the lowest way between two
 * other leaves. */
static const double USEFUL_EXCESS = 4;

typedef struct {
    double energy, peak;
    int32_t *state, *top;
} Walker;

typedef struct {
    int walker;
    SlStride stride;
} Option;

typedef struct {
    const SlLandscape *landscape;
    Walker walkers[2][BEAM], best;
    int32_t *room; /* for their states */
    SlStride *strides;
    Option *options;
    SlKeyed *order;
    bool failed;
} Search;

static bool start_search(const SlLandscape *landscape, Search *search) {
    const int64_t d = landscape->dimension;
    *search = (Search){.landscape = landscape,
                       .room = sl_alloc((4 * BEAM + 2) * d, sizeof(int32_t)),
                       .strides = sl_alloc(landscape->most_moves, sizeof(SlStride)),
                       .options = sl_alloc(BEAM * landscape->most_moves, sizeof(Option)),
                       .order = sl_alloc(BEAM * landscape->most_moves, sizeof(SlKeyed))};
    for (int64_t w = 0; search->room && w <= 2 * (int64_t)BEAM; w++) {
        Walker *walker = w < 2 * (int64_t)BEAM ? &search->walkers[w / BEAM][w % BEAM] : &search->best;
        *walker = (Walker){.state = search->room + 2 * w * d, .top = search->room + (2 * w + 1) * d};
    }
    return search->room && search->strides && search->options && search->order;
}

static void end_search(Search *search) {
    free(search->room);
    free(search->strides);
    free(search->options);
    free(search->order);
}

static bool same_state(const Search *search, const int32_t *a, const int32_t *b) {
    return memcmp(a, b, (size_t)search->landscape->dimension * sizeof *a) == 0;
}

/* Every walker's strides, in `order` by rising peak and then by the energy at which they end. */
static int64_t list_options(Search *search, const Walker *walkers, int walker_count, const int32_t *target) {
    const SlLandscape *landscape = search->landscape;
    int64_t count = 0;
    for (int w = 0; w < walker_count; w++) {
        if (walkers[w].peak >= search->best.peak)
            continue;
        const SlJourney journey = {walkers[w].state, target, walkers[w].energy, search->best.peak};
        const int64_t found = landscape->move_set->strides(landscape, &journey, search->strides);
        for (int64_t s = 0; s < found; s++, count++) {
            search->options[count] = (Option){w, search->strides[s]};
            search->order[count] = (SlKeyed){search->strides[s].end.energy, count};
        }
    }
    search->failed = search->failed || !sl_sort_keyed(search->order, count);
    for (SlKeyed *item = search->order; item < search->order + count; item++) {
        const Option *option = &search->options[item->index];
        item->key = fmax(walkers[option->walker].peak, option->stride.top.energy);
    }
    search->failed = search->failed || !sl_sort_keyed(search->order, count);
    return count;
}

static void take_stride(const SlLandscape *landscape, const Walker *from, const SlStride *stride,
                        Walker *to) {
    sl_state_after(landscape, from->state, stride->end, to->state);
    to->energy = stride->end.energy;
    to->peak = fmax(from->peak, stride->top.energy);
    if (to->peak > from->peak)
        sl_state_after(landscape, from->state, stride->top, to->top);
    else
        sl_copy(to->top, from->top, landscape->dimension, sizeof *to->top);
}

/* Fills `next` with the best distinct walkers after one more stride, and returns their number. */
static int advance(Search *search, const Walker *walkers, int walker_count, const int32_t *target,
                   Walker *next) {
    const int64_t count = list_options(search, walkers, walker_count, target);
    int kept = 0;
    for (int64_t i = 0; i < count && kept < BEAM && search->order[i].key < search->best.peak; i++) {
        const Option *option = &search->options[search->order[i].index];
        take_stride(search->landscape, &walkers[option->walker], &option->stride, &next[kept]);
        if (same_state(search, next[kept].state, target)) {
            search->best.peak = next[kept].peak;
            sl_copy(search->best.top, next[kept].top, search->landscape->dimension, sizeof(int32_t));
            break;
        }
        int twin = 0;
        while (!same_state(search, next[twin].state, next[kept].state))
            twin++;
        kept += twin == kept;
    }
    return kept;
}

/* Lowers search->best, if there is a direct path below it. */
static void walk(Search *search, const SlStates *leaves, int64_t from, int64_t to) {
    Walker *first = &search->walkers[0][0];
    first->energy = first->peak = leaves->energy[from];
    sl_copy(first->state, sl_state_at(leaves, from), leaves->dimension, sizeof(int32_t));
    sl_copy(first->top, first->state, leaves->dimension, sizeof(int32_t));
    for (int turn = 0, count = 1; count > 0; turn = !turn)
        count =
            advance(search, search->walkers[turn], count, sl_state_at(leaves, to), search->walkers[!turn]);
}

/* Keeps the PARTNERS least in a rising list; of equals, the first to come. */
static void shortlist(SlKeyed *list, double key, int64_t leaf) {
    int at = PARTNERS;
    for (; at > 0 && key < list[at - 1].key; at--)
        if (at < PARTNERS)
            list[at] = list[at - 1];
    if (at < PARTNERS)
        list[at] = (SlKeyed){key, leaf};
}

/* The nearest lower leaves in other lakes, and then those with the fewest differences; -1 where there is
 * none. */
static bool find_partners(const SlLandscape *landscape, const SlStates *leaves, const int64_t *lake,
                          int32_t leaf, SlKeyed *partners) {
    const int d = landscape->dimension;
    const int32_t *own = sl_state_at(leaves, leaf);
    double *x = sl_alloc(2 * (int64_t)d, sizeof *x);
    if (!x)
        return false;
    for (int p = 0; p < 2 * PARTNERS; p++)
        partners[p] = (SlKeyed){INFINITY, -1};
    sl_point_of_state(own, d, x);
    for (int64_t other = 0; other < leaf; other++) {
        if (lake[other] == lake[leaf])
            continue;
        sl_point_of_state(sl_state_at(leaves, other), d, x + d);
        shortlist(partners, landscape->space->distance(landscape->space, x, x + d), other);
        shortlist(partners + PARTNERS,
                  landscape->move_set->difference(landscape, own, sl_state_at(leaves, other)), other);
    }
    for (int p = PARTNERS; p < 2 * PARTNERS; p++)
        for (int q = 0; q < PARTNERS; q++)
            partners[p].index = partners[p].index == partners[q].index ? -1 : partners[p].index;
    free(x);
    return true;
}

bool sl_find_paths(const SlLandscape *landscape, const SlStates *leaves, const int64_t *lake, int32_t leaf,
                   SlPasses *passes) {
    Search search;
    SlKeyed partners[2 * PARTNERS];
    bool good = start_search(landscape, &search) && find_partners(landscape, leaves, lake, leaf, partners);
    double ceiling = INFINITY;
    for (int p = 0; good && p < 2 * PARTNERS; p++) {
        const int32_t other = (int32_t)partners[p].index;
        if (other < 0)
            continue;
        search.best.peak = ceiling;
        walk(&search, leaves, leaf, other);
        walk(&search, leaves, other, leaf);
        if (search.best.peak < ceiling)
            sl_passes_add(passes, (SlPass){{leaf, other}, search.best.peak, false}, search.best.top);
        ceiling = fmin(ceiling, search.best.peak + USEFUL_EXCESS);
    }
    good = good && !search.failed && !passes->failed;
    end_search(&search);
    return good;
}
