#include "workflows/refine/network.h"

#include <math.h>

#include "base/numerics.h"
#include "base/sort.h"

enum { EXITS_TRIED = 6, MOST_ROUNDS = 200 };

/* A probe climbs at least this far above its minimum. */
static const double probe_height = 50;

typedef struct {
    int64_t low, high; /* positions of two minima, low < high */
} Pair;

typedef struct {
    Pair *items;
    int64_t count, capacity;
} Pairs;

/* The sets of minima that the passes join, lowest pass first. */
typedef struct {
    int64_t *set, *size;
    int64_t *next; /* each set's members, in a circle */
} Valleys;

static int compare_pairs(const void *first, const void *second) {
    const Pair *a = first, *b = second;
    return a->high != b->high ? SL_COMPARE(a->high, b->high) : SL_COMPARE(a->low, b->low);
}

/* Keeps the nearest pairs, in order. */
static void offer(Pair pair, double distance, Pair *nearest, double *distances) {
    int at = EXITS_TRIED;
    for (; at > 0 && distance < distances[at - 1]; at--)
        if (at < EXITS_TRIED) {
            nearest[at] = nearest[at - 1];
            distances[at] = distances[at - 1];
        }
    if (at < EXITS_TRIED) {
        nearest[at] = pair;
        distances[at] = distance;
    }
}

/* Adds the nearest pairs of a minimum in the valley and one outside it that is below its barrier. */
static bool add_exits(const SlSurvey *survey, const Valleys *valleys, int64_t valley, double barrier,
                      Pairs *pairs) {
    const SlPoints *minima = &survey->atlas.minima;
    Pair nearest[EXITS_TRIED] = {{0}};
    double distances[EXITS_TRIED];
    for (int i = 0; i < EXITS_TRIED; i++)
        distances[i] = INFINITY;
    for (int64_t outside = 0; outside < minima->count; outside++) {
        if (sl_point_at(minima, outside)[0] > barrier || sl_find_set(valleys->set, outside) == valley)
            continue;
        int64_t inside = valley;
        do {
            const double *a = sl_point_at(minima, inside), *b = sl_point_at(minima, outside);
            if (sl_is_within(survey->surface, a, b, distances[EXITS_TRIED - 1]))
                offer((Pair){sl_min(inside, outside), sl_max(inside, outside)},
                      sl_separation(survey->surface, a, b), nearest, distances);
        } while ((inside = valleys->next[inside]) != valley);
    }
    if (!sl_reserve(&pairs->items, &pairs->capacity, pairs->count + EXITS_TRIED, sizeof(Pair)))
        return false;
    for (int i = 0; i < EXITS_TRIED && isfinite(distances[i]); i++)
        pairs->items[pairs->count++] = nearest[i];
    return true;
}

/* Returns the joined valley. */
static int64_t join(const Valleys *valleys, int64_t small, int64_t large) {
    const int64_t after_small = valleys->next[small];
    valleys->next[small] = valleys->next[large];
    valleys->next[large] = after_small;
    valleys->size[large] += valleys->size[small];
    return valleys->set[small] = large;
}

/* A lower pass must lead out of both its valleys, so it is enough to try the smaller; but a single minimum is
 * always tried. Of the trees of a forest, all but the largest are tried. */
static bool find_exits(SlSurvey *survey, const Valleys *valleys, Pairs *pairs) {
    SlAtlas *atlas = &survey->atlas;
    int64_t largest = 0;
    bool good = true;
    for (int64_t m = 0; m < atlas->minima.count; m++) {
        valleys->next[m] = m;
        valleys->size[m] = 1;
    }
    for (SlPathPass *pass = atlas->passes; good && pass < atlas->passes + atlas->pass_count; pass++) {
        const int64_t a = sl_find_set(valleys->set, pass->ends[0]),
                      b = sl_find_set(valleys->set, pass->ends[1]);
        const int64_t small = valleys->size[a] < valleys->size[b] ? a : b, large = a + b - small;
        if (!pass->challenged)
            good =
                add_exits(survey, valleys, small, sl_pass_energy(pass), pairs) &&
                (valleys->size[large] > 1 || add_exits(survey, valleys, large, sl_pass_energy(pass), pairs));
        pass->challenged = true;
        join(valleys, small, large);
    }
    for (int64_t m = 0; m < atlas->minima.count; m++)
        largest = valleys->size[m] > valleys->size[largest] ? m : largest;
    for (int64_t m = 0; good && m < atlas->minima.count; m++)
        if (valleys->set[m] == m && m != largest)
            good = add_exits(survey, valleys, m, INFINITY, pairs);
    return good;
}

/* Appends this round's pairs to the sorted list of those tried, leaving out repeats. */
static bool choose_pairs(SlSurvey *survey, Pairs *pairs) {
    const int64_t count = survey->atlas.minima.count, tried = pairs->count;
    const Valleys valleys = {sl_atlas_singletons(&survey->atlas), sl_alloc(count, sizeof(int64_t)),
                             sl_alloc(count, sizeof(int64_t))};
    const bool good = valleys.set && valleys.size && valleys.next &&
                      sl_reserve(&pairs->items, &pairs->capacity, 1, sizeof(Pair)) &&
                      find_exits(survey, &valleys, pairs);
    if (good) {
        const int64_t end = pairs->count;
        qsort(pairs->items, (size_t)tried, sizeof(Pair), compare_pairs);
        qsort(pairs->items + tried, (size_t)(end - tried), sizeof(Pair), compare_pairs);
        pairs->count = tried;
        for (const Pair *pair = pairs->items + tried; pair < pairs->items + end; pair++)
            if ((pairs->count == tried || compare_pairs(pair, &pairs->items[pairs->count - 1]) != 0) &&
                !bsearch(pair, pairs->items, (size_t)tried, sizeof(Pair), compare_pairs))
                pairs->items[pairs->count++] = *pair;
    }
    free(valleys.set);
    free(valleys.size);
    free(valleys.next);
    return good;
}

static void link_pair(const SlSearch *search, int64_t index, const void *list) {
    const Pair *pair = (const Pair *)list + index;
    sl_search_link(search, pair->low, pair->high, NULL);
}

typedef struct {
    SlKeyed *minima; /* by rising energy */
    int64_t count;
    double highest;
} Probes;

static void probe_minimum(const SlSearch *search, int64_t index, const void *list) {
    const Probes *probes = list;
    const SlKeyed minimum = probes->minima[index];
    sl_search_probe(search, minimum.index, fmax(probes->highest, minimum.key + probe_height));
}

static bool choose_probes(SlAtlas *atlas, Probes *probes) {
    free(probes->minima);
    probes->minima = sl_alloc(atlas->minima.count, sizeof *probes->minima);
    probes->count = 0;
    for (int64_t m = 0; probes->minima && m < atlas->minima.count; m++) {
        const double energy = sl_point_at(&atlas->minima, m)[0];
        if (!atlas->about[m].probed && atlas->about[m].floor == SL_ISOLATED && energy <= probes->highest)
            probes->minima[probes->count++] = (SlKeyed){energy, m};
        atlas->about[m].probed = true;
    }
    return probes->minima && sl_sort_keyed(probes->minima, probes->count);
}

SublevelStatus sl_complete_network(Sublevel *context, SlSurvey *survey, double highest) {
    SublevelStatus status = SUBLEVEL_OK;
    Pairs pairs = {0};
    Probes probes = {.highest = highest};
    for (int round = 0; round < MOST_ROUNDS && !survey->starved; round++) {
        const int64_t tried = pairs.count;
        SL_TRY(sl_agree_allocated(context, choose_pairs(survey, &pairs)));
        SL_TRY(sl_survey_run(context, survey, link_pair, pairs.items + tried, pairs.count - tried, NULL));
        SL_TRY(sl_agree_allocated(context, choose_probes(&survey->atlas, &probes)));
        SL_TRY(sl_survey_run(context, survey, probe_minimum, &probes, probes.count, NULL));
        if (pairs.count == tried && probes.count == 0)
            break;
    }
done:
    free(pairs.items);
    free(probes.minima);
    return status;
}
