/* In each ring some points, the anchors, are quenched. Another point follows the anchors nearest to it if
 * they agree with each other and with its guess, and is quenched itself if not. */
#include "workflows/refine/basins.h"

#include "base/collective.h"
#include "base/numerics.h"
#include "base/sort.h"
#include "geometry/kd_tree.h"
#include "model/search/journal.h"

enum {
    POINTS_AN_ANCHOR = 12,
    MOST_ANCHORS = 20000,
    FEWEST_ANCHORS_A_RING = 20,
    NEIGHBOURS = 3,
    DOUBTFUL_ANCHORS = 20
};

typedef struct {
    SlSearch search;
    int64_t count, anchors;
    const double *x;
    int32_t *minimum;
    SlKeyed *order;    /* the ring's points, shuffled */
    double *locations; /* in that order, in the surface's units */
    int32_t *guesses;  /* in that order */
} Ring;

/* A guess that is not recognisable says that quenches there are slow and tell nothing. */
static bool is_doubtful(const Ring *ring, int64_t turn) {
    return !sl_is_recognisable(ring->search.atlas->about[ring->guesses[turn]].kind.floor);
}

static bool quench(const Ring *ring, int64_t turn) {
    const int64_t point = ring->order[turn].index;
    if (sl_is_spent(ring->search.surface))
        return false;
    const int64_t reached = sl_search_quench(&ring->search, ring->x + point * ring->search.surface.d, false);
    if (reached >= 0)
        ring->minimum[point] = (int32_t)reached;
    return !sl_is_spent(ring->search.surface);
}

static void follow_anchors(const Ring *ring, int64_t turn, const SlKdTree *anchors, const int64_t *nearest) {
    const int64_t first = anchors->id[nearest[0]];
    const int32_t minimum = ring->minimum[ring->order[first].index];
    const bool like_guess = ring->guesses[first] == ring->guesses[turn];
    bool unanimous = true;
    for (int n = 1; n < NEIGHBOURS; n++)
        unanimous = unanimous && ring->minimum[ring->order[anchors->id[nearest[n]]].index] == minimum;
    const bool settled =
        (like_guess && unanimous) || (is_doubtful(ring, turn) && minimum == ring->guesses[first]);
    if ((settled || !quench(ring, turn)) && like_guess)
        ring->minimum[ring->order[turn].index] = minimum;
}

static bool trace_rest(const Ring *ring) {
    const int d = ring->search.surface.d;
    const int64_t rest = ring->count - ring->anchors;
    if (ring->anchors < NEIGHBOURS || rest == 0)
        return true;
    SlKdTree anchors = {0};
    int64_t *nearest = sl_alloc(rest * NEIGHBOURS, sizeof *nearest);
    double *squared = sl_alloc(rest * NEIGHBOURS, sizeof *squared);
    const bool good =
        nearest && squared && sl_kd_create(ring->locations, ring->anchors, d, &anchors) &&
        sl_kd_nearest(&anchors, ring->locations + ring->anchors * d, rest, NEIGHBOURS, nearest, squared);
    for (int64_t i = 0; good && i < rest; i++)
        follow_anchors(ring, ring->anchors + i, &anchors, nearest + i * NEIGHBOURS);
    sl_kd_free(&anchors);
    free(nearest);
    free(squared);
    return good;
}

static bool trace_ring(Ring *ring, int64_t wanted_anchors) {
    const SlSurface surface = ring->search.surface;
    ring->order = sl_alloc(ring->count, sizeof *ring->order);
    ring->locations = sl_alloc(ring->count * surface.d, sizeof *ring->locations);
    ring->guesses = sl_alloc(ring->count, sizeof *ring->guesses);
    for (int64_t i = 0; ring->order && i < ring->count; i++)
        ring->order[i] = (SlKeyed){sl_hashed_uniform((uint64_t)ring->search.number, i), i};
    bool good = ring->order && ring->locations && ring->guesses && sl_sort_keyed(ring->order, ring->count);
    for (int64_t turn = 0; good && turn < ring->count; turn++) {
        const int64_t point = ring->order[turn].index;
        ring->guesses[turn] = ring->minimum[point];
        for (int c = 0; c < surface.d; c++)
            ring->locations[turn * surface.d + c] = ring->x[point * surface.d + c] / surface.unit[c];
    }
    for (int64_t doubtful = 0; good && ring->anchors < sl_min(wanted_anchors, ring->count); ring->anchors++) {
        const bool skipped = is_doubtful(ring, ring->anchors) && ++doubtful > DOUBTFUL_ANCHORS;
        if (!skipped && !quench(ring, ring->anchors))
            break;
    }
    good = good && trace_rest(ring);
    free(ring->order);
    free(ring->locations);
    free(ring->guesses);
    return good;
}

/* Moves the ring's new minima to `found`, and renumbers them as if that list followed the agreed ones. */
static void set_aside_new_minima(const Ring *ring, SlAtlas *found) {
    const SlSearch *search = &ring->search;
    for (int64_t i = 0; i < ring->count; i++)
        ring->minimum[i] += ring->minimum[i] >= search->agreed_minima ? (int32_t)found->minima.count : 0;
    for (int64_t m = search->agreed_minima; m < search->atlas->minima.count; m++)
        sl_atlas_append(found, sl_point_at(&search->atlas->minima, m), search->atlas->about[m].kind);
}

/* Points that are far apart may be turned copies of each other, so where valleys are level in several
 * directions, neighbours tell nothing and every point is an anchor. */
static int64_t anchors_a_ring(const SlAtlas *atlas, const SlRings *rings) {
    for (int64_t m = 0; m < atlas->minima.count; m++)
        if (atlas->about[m].kind.floor == SL_FLAT && atlas->flat_directions[m] > 1)
            return rings->total;
    return sl_max(FEWEST_ANCHORS_A_RING,
                  sl_min(MOST_ANCHORS, rings->total / POINTS_AN_ANCHOR) / rings->ring_count);
}

/* Leaves the findings for sl_survey_enter, and `minimum` numbered as set_aside_new_minima says. */
static bool trace_rings(Sublevel *context, SlSurvey *survey, const SlRings *rings, int64_t allowance,
                        int32_t *minimum, SlAtlas *found, int *cut_short) {
    const int64_t anchors = anchors_a_ring(&survey->atlas, rings);
    bool good = true;
    for (int r = rings->first_ring; good && r < rings->end_ring; r++) {
        const int64_t first = rings->ring_start[r] - rings->first;
        Ring ring = {.search = sl_search_begin(survey->surface, &survey->atlas, &survey->findings, r,
                                               allowance / rings->ring_count),
                     .count = rings->ring_start[r + 1] - rings->ring_start[r],
                     .x = rings->x + first * rings->dimension};
        ring.minimum = minimum + first;
        good = trace_ring(&ring, anchors);
        *cut_short |= anchors == rings->total && ring.anchors < ring.count;
        set_aside_new_minima(&ring, found);
        sl_search_end(&ring.search);
        sl_pace_report(context, &survey->surface.model->pace, r + 1 - rings->first_ring,
                       rings->end_ring - rings->first_ring);
    }
    return good && !found->failed;
}

/* The journal holds every rank's minima. */
static SublevelStatus pass_minima(Sublevel *context, SublevelModel *model, const SlRings *rings,
                                  int32_t *minimum) {
    SublevelStatus status = SUBLEVEL_OK;
    int32_t *all = NULL;
    int64_t total = 0;
    if (!model->journal)
        return status;
    if (!sl_journal_replays(model))
        SL_TRY(sl_gather_all(context, minimum, rings->count, sizeof *minimum, &all, &total));
    SL_TRY(sl_journal_pass_array(context, model, &all, &total, sizeof *all));
    if (total == rings->total)
        sl_copy(minimum, all + rings->first, rings->count, sizeof *minimum);
done:
    free(all);
    return status;
}

SublevelStatus sl_trace_basins(Sublevel *context, SlSurvey *survey, const SlRings *rings, int64_t allowance,
                               int32_t *minimum) {
    SublevelStatus status;
    SublevelModel *model = survey->surface.model;
    const int64_t agreed = survey->atlas.minima.count;
    SlAtlas found = sl_atlas_empty(rings->dimension);
    int cut_short = 0; /* where neighbours cannot stand in for the quenches that were left out */
    const bool good = sl_journal_replays(model) ||
                      trace_rings(context, survey, rings, allowance, minimum, &found, &cut_short);
    int32_t *position = sl_alloc(found.minima.count, sizeof *position);
    SL_TRY(sl_agree_allocated(context, good && position));
    SL_TRY(sl_survey_enter(context, survey, NULL));
    for (int64_t m = 0; m < found.minima.count; m++)
        position[m] = (int32_t)sl_atlas_find(survey->surface, &survey->atlas, sl_point_at(&found.minima, m),
                                             found.about[m].kind);
    for (int64_t i = 0; i < rings->count; i++)
        minimum[i] = minimum[i] < agreed ? minimum[i] : position[minimum[i] - agreed];
    SL_TRY(pass_minima(context, model, rings, minimum));
    sl_reduce(context, &cut_short, 1, MPI_INT, MPI_MAX);
    sl_journal_pass(model, &cut_short, 1, sizeof cut_short);
    SL_TRY(sl_journal_end_step(context, model));
    survey->starved |= cut_short;
    survey->timed_out |= cut_short && model->pace.out_of_time;
done:
    free(position);
    sl_atlas_free(&found);
    return status;
}
