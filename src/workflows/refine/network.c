#include "workflows/refine/network.h"

#include <math.h>

#include "base/numerics.h"
#include "base/sort.h"

enum { EXITS_TRIED = 6, FEWEST_PROBES = 64, MOST_ROUNDS = 200 };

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

/* Only one copy of a level valley is kept, and a straight line to that one leads over no low pass. */
static bool is_turned_at_random(const SlSurvey *survey, int64_t minimum) {
    return survey->surface.model->symmetric && survey->atlas.flat_directions[minimum] > 0;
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
        if (sl_point_at(minima, outside)[0] > barrier || sl_find_set(valleys->set, outside) == valley ||
            (isfinite(barrier) && is_turned_at_random(survey, outside)))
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
 * always tried. Of the trees of a forest, all but the largest are tried. What a probe may yet
 * settle is left until then. */
static bool find_exits(SlSurvey *survey, const Valleys *valleys, bool probes_wait, Pairs *pairs) {
    SlAtlas *atlas = &survey->atlas;
    int64_t largest = 0;
    bool good = true;
    for (int64_t m = 0; m < atlas->minima.count; m++) {
        valleys->next[m] = m;
        valleys->size[m] = atlas->about[m].original == m;
        if (atlas->about[m].original != m)
            join(valleys, m, atlas->about[m].original);
    }
    for (SlPathPass *pass = atlas->passes; good && pass < atlas->passes + atlas->pass_count; pass++) {
        const int64_t a = sl_find_set(valleys->set, pass->ends[0]),
                      b = sl_find_set(valleys->set, pass->ends[1]);
        const int64_t small = valleys->size[a] < valleys->size[b] ? a : b, large = a + b - small;
        const bool is_due = atlas->about[pass->ends[0]].probed && atlas->about[pass->ends[1]].probed;
        if (is_due && !pass->challenged)
            good =
                add_exits(survey, valleys, small, sl_pass_energy(pass), pairs) &&
                (valleys->size[large] > 1 || add_exits(survey, valleys, large, sl_pass_energy(pass), pairs));
        pass->challenged |= is_due;
        join(valleys, small, large);
    }
    for (int64_t m = 0; m < atlas->minima.count; m++)
        largest = valleys->size[m] > valleys->size[largest] ? m : largest;
    for (int64_t m = 0; good && !probes_wait && m < atlas->minima.count; m++)
        if (valleys->set[m] == m && m != largest)
            good = add_exits(survey, valleys, m, INFINITY, pairs);
    return good;
}

/* Appends this round's pairs to the sorted list of those tried, leaving out repeats. */
static bool choose_pairs(SlSurvey *survey, bool probes_wait, Pairs *pairs) {
    const int64_t count = survey->atlas.minima.count, tried = pairs->count;
    const Valleys valleys = {sl_atlas_sets(&survey->atlas), sl_alloc(count, sizeof(int64_t)),
                             sl_alloc(count, sizeof(int64_t))};
    const bool good = valleys.set && valleys.size && valleys.next &&
                      sl_reserve(&pairs->items, &pairs->capacity, 1, sizeof(Pair)) &&
                      find_exits(survey, &valleys, probes_wait, pairs);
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
    SlKeyed *minima;     /* by rising energy */
    int64_t count, done; /* in this round, and in earlier ones */
    int64_t waiting;     /* for later ones */
    double highest;
} Probes;

static void probe_minimum(const SlSearch *search, int64_t index, const void *list) {
    const Probes *probes = list;
    const SlKeyed minimum = probes->minima[index];
    sl_search_probe(search, minimum.index, fmax(probes->highest, minimum.key + probe_height));
}

/* Lists the minima that are due a probe. The others need none. */
static bool list_probes(SlAtlas *atlas, Probes *probes) {
    free(probes->minima);
    probes->minima = sl_alloc(atlas->minima.count, sizeof *probes->minima);
    probes->waiting = 0;
    for (int64_t m = 0; probes->minima && m < atlas->minima.count; m++) {
        const double energy = sl_point_at(&atlas->minima, m)[0];
        SlMinimum *about = &atlas->about[m];
        if (about->probed)
            continue;
        if (sl_is_recognisable(about->kind.floor) && about->original == m && energy <= probes->highest)
            probes->minima[probes->waiting++] = (SlKeyed){energy, m};
        else
            about->probed = about->searched = true;
    }
    return probes->minima && sl_sort_keyed(probes->minima, probes->waiting);
}

/* The lowest go first, a few at a time, so that a search that is cut short has finished the bottom of the
 * tree. */
static SublevelStatus probe_lowest(Sublevel *context, SlSurvey *survey, Probes *probes) {
    SublevelStatus status;
    SL_TRY(sl_agree_allocated(context, list_probes(&survey->atlas, probes)));
    probes->count = sl_min(probes->waiting, sl_max(FEWEST_PROBES, probes->done / 2));
    probes->done += probes->count;
    for (int64_t i = 0; i < probes->count; i++)
        survey->atlas.about[probes->minima[i].index].probed = true;
    sl_pace_next_part(&survey->surface.model->pace,
                      0.5 * (double)probes->count / (double)(probes->waiting + 1));
    SL_TRY(sl_survey_run(context, survey, probe_minimum, probes, probes->count, NULL));
    status = sl_agree_allocated(context, list_probes(&survey->atlas, probes));
done:
    return status;
}

SublevelStatus sl_complete_network(Sublevel *context, SlSurvey *survey, double highest) {
    SublevelStatus status = SUBLEVEL_OK;
    SlAtlas *atlas = &survey->atlas;
    Pairs pairs = {0};
    Probes probes = {.highest = highest};
    for (int round = 0; round < MOST_ROUNDS && !sl_survey_runs_out(context, survey); round++) {
        const int64_t tried = pairs.count;
        SL_TRY(probe_lowest(context, survey, &probes));
        SL_TRY(sl_agree_allocated(context, choose_pairs(survey, probes.waiting > 0, &pairs)));
        const int64_t links = pairs.count - tried;
        sl_pace_next_part(&survey->surface.model->pace,
                          0.5 * (double)links / (double)(links + EXITS_TRIED * probes.waiting + 1));
        SL_TRY(sl_survey_run(context, survey, link_pair, pairs.items + tried, links, NULL));
        if (links > 0 && sl_survey_runs_out(context, survey))
            break;
        for (SlPathPass *pass = atlas->passes; pass < atlas->passes + atlas->pass_count; pass++)
            pass->upheld = pass->challenged;
        if (links == 0 && probes.waiting == 0)
            break;
    }
done:
    free(pairs.items);
    free(probes.minima);
    return status;
}
