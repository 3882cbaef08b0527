#include "methods/adaptive/tests/duplicates.h"

#include "base/arena.h"

enum { FIRST_NEAREST = 4 };

/* In a depth-first order of the tree of merges, all that merge into a candidate follow it. */
typedef struct {
    int32_t first_child, sibling; /* 0 for none: the lowest candidate is no child */
    int32_t entered, left;
} Visit;

static void number_depth_first(const SlCandidates *candidates, Visit *visits) {
    for (int32_t c = 1; c < candidates->count; c++) {
        Visit *parent = &visits[sl_next_lower(&candidates->items[c])];
        visits[c].sibling = parent->first_child;
        parent->first_child = c;
    }
    for (int32_t c = 0, clock = 1; c >= 0;) {
        const int32_t child = visits[c].first_child;
        if (child > 0) {
            visits[c].first_child = visits[child].sibling;
            visits[c = child].entered = clock++;
        } else {
            visits[c].left = clock;
            c = sl_next_lower(&candidates->items[c]);
        }
    }
}

typedef struct {
    const SlVerdicts *verdicts;
    const Visit *visits;
    SlKdTree bottoms;
    int64_t *places;
    double *squared;
} Search;

static double same_within(double radius) {
    return SL_BOWL_SAME_BOTTOM * SL_BOWL_SAME_BOTTOM * radius * radius;
}

static bool drop_if_duplicate(const Search *search, int64_t place) {
    const SlKdTree *bottoms = &search->bottoms;
    SlVerdict *items = search->verdicts->items, *verdict = &items[bottoms->id[place]];
    const int32_t entered = search->visits[verdict->candidate].entered;
    for (int64_t count = 0; verdict->bowl.margin > 0 && count < bottoms->count &&
                            (count == 0 || search->squared[count - 1] < same_within(verdict->bowl.radius));) {
        count = sl_min(bottoms->count, sl_max(FIRST_NEAREST, 4 * count));
        if (!sl_kd_nearest(bottoms, bottoms->x + place * bottoms->dimension, 1, (int)count, search->places,
                           search->squared))
            return false;
        for (int64_t i = 0; i < count; i++) {
            const SlVerdict *other = &items[bottoms->id[search->places[i]]];
            const Visit *visit = &search->visits[other->candidate];
            if (visit->entered < entered && entered < visit->left &&
                search->squared[i] < same_within(fmin(verdict->bowl.radius, other->bowl.radius)))
                verdict->bowl.margin = 0;
        }
    }
    return true;
}

bool sl_drop_duplicate_bowls(const SlCandidates *candidates, int width, const SlVerdicts *verdicts) {
    SlArena arena = {0};
    Visit *visits = sl_arena_take(&arena, candidates->count, sizeof *visits);
    Search search = {.verdicts = verdicts,
                     .visits = visits,
                     .places = sl_arena_take(&arena, verdicts->count, sizeof(int64_t)),
                     .squared = sl_arena_doubles(&arena, verdicts->count)};
    bool good = !arena.failed && sl_kd_create(verdicts->bottoms, verdicts->count, width, &search.bottoms);
    if (good)
        number_depth_first(candidates, visits);
    for (int64_t place = 0; good && place < verdicts->count; place++)
        good = drop_if_duplicate(&search, place);
    sl_kd_free(&search.bottoms);
    return sl_arena_release(&arena) && good;
}
