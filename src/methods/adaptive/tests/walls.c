#include "methods/adaptive/tests/walls.h"

#include <math.h>

#include "base/collective.h"
#include "methods/adaptive/tests/outline.h"

enum { BINS = 128 };

/* Points are counted in half octaves of how far their ids lie above the exit's. */
typedef struct {
    int64_t below, members[BINS], border[BINS];
} Counts;

typedef struct {
    int32_t candidate;
    int32_t outer; /* the next trial whose branch holds this one's, or -1 */
    SlPointId exit;
    SlPosition last_upper; /* so that a point with several links out counts once */
    bool hopeful;          /* it may yet pass */
    int32_t owner;         /* the innermost hopeful trial that is this one or holds it, or -1 */
} Trial;

typedef struct {
    const SlGraph *graph;
    int32_t count;
    Trial *items;
    Counts *counts;
    int32_t *innermost; /* for each basin, the smallest branch on trial that holds it, or -1 */
} Trials;

static bool choose_trials(const SlGraph *graph, Trials *trials) {
    const SlCandidates *candidates = &graph->candidates;
    trials->items = sl_alloc(graph->verdicts.count, sizeof *trials->items);
    trials->innermost = sl_alloc(candidates->count, sizeof *trials->innermost);
    if (!trials->items || !trials->innermost)
        return false;
    for (int32_t c = 0; c < candidates->count; c++) {
        const SlCandidate *candidate = &candidates->items[c];
        const int32_t v = graph->verdicts.of[c];
        const int32_t outer = candidate->elder < 0 ? -1 : trials->innermost[candidate->elder];
        trials->innermost[c] = outer;
        if (c == 0 || v < 0 || !graph->verdicts.items[v].isolated ||
            graph->verdicts.items[v].bowl.margin >= SL_CLEAR_MARGIN)
            continue;
        const int64_t exit = candidate->exit < 0 ? INT64_MAX : graph->cloud.index.id[candidate->exit];
        trials->items[trials->innermost[c] = trials->count++] = (Trial){c, outer, exit, -1, false, -1};
    }
    return (trials->counts = sl_alloc(trials->count, sizeof *trials->counts));
}

static int bin_of(int64_t above) {
    const uint64_t bits = (uint64_t)above + 2;
    const int octave = 63 - __builtin_clzll(bits);
    return 2 * octave + (int)(bits >> (octave - 1) & 1);
}

static void count_link(void *user, int64_t upper, int64_t lower) {
    Trials *trials = user;
    const SlCloud *cloud = &trials->graph->cloud;
    if (cloud->index.id[upper] < cloud->index.id[lower])
        return;
    int32_t a = trials->innermost[cloud->basin[upper]], b = trials->innermost[cloud->basin[lower]];
    while (a != b) {
        int32_t *inner = a > b ? &a : &b;
        Trial *trial = &trials->items[*inner];
        if (trial->last_upper != upper)
            trials->counts[*inner].border[bin_of(cloud->index.id[upper] - trial->exit)]++;
        trial->last_upper = upper;
        *inner = trial->outer;
    }
}

static void count_points(Sublevel *context, Trials *trials) {
    const SlGraph *graph = trials->graph;
    sl_links_visit_crossings(&graph->links, &graph->cloud, count_link, trials);
    for (int64_t i = 0; i < graph->rings->count; i++) {
        for (int32_t t = trials->innermost[graph->basin[i]]; t >= 0; t = trials->items[t].outer) {
            const int64_t above = graph->rings->first + i - trials->items[t].exit;
            ++*(above < 0 ? &trials->counts[t].below : &trials->counts[t].members[bin_of(above)]);
        }
    }
    sl_reduce(context, trials->counts, (int64_t)trials->count * (2 * BINS + 1), MPI_INT64_T, MPI_SUM);
}

static double wall_margin(const Counts *counts) {
    double best = 0, above = 1, border = -1;
    for (int bin = 0; bin < BINS; bin++) {
        above += (double)counts->members[bin];
        border += (double)counts->border[bin];
        const double share = (double)counts->below / ((double)counts->below + above);
        best = fmax(best, fmax(0, border) * (-log1p(-share) - SL_WALL_BORDER_ENTROPY));
    }
    return best / SL_WALL_CRITICAL_SURPRISE;
}

static bool is_island(const Trials *trials, int32_t t) {
    return (double)trials->counts[t].below >=
           SL_ISLAND_SHARE_BELOW_EXIT *
               (double)trials->graph->candidates.items[trials->items[t].candidate].points;
}

static SlVerdict *verdict_of(const Trials *trials, int32_t t) {
    return &trials->graph->verdicts.items[trials->graph->verdicts.of[trials->items[t].candidate]];
}

/* Looks at the outline of each branch that may yet pass. False if memory ran out. */
static bool judge(const Trials *trials, const SlSubsample *subsample, bool *changed) {
    const SlGraph *graph = trials->graph;
    for (int32_t t = 0; t < trials->count; t++) {
        Trial *trial = &trials->items[t];
        SlVerdict *verdict = verdict_of(trials, t);
        SlOutline outline;
        if (trial->owner != t)
            continue;
        if (!sl_outline_branch(&graph->cloud, graph->samples, subsample, t,
                               graph->candidates.items[trial->candidate].position, verdict->way_out,
                               &outline))
            return false;
        verdict->wall = wall_margin(&trials->counts[t]);
        if (is_island(trials, t))
            verdict->wall = fmax(verdict->wall, outline.exit_distance / SL_ISLAND_EXIT_DISTANCE);
        verdict->on_slope = outline.on_slope;
        if (outline.is_trail || outline.on_slope)
            verdict->wall = 0;
        trial->hopeful = verdict->wall >= 1;
        *changed =
            *changed || (!trial->hopeful && trial->outer >= 0 && trials->items[trial->outer].owner >= 0);
    }
    return true;
}

/* A branch's outline leaves out the hopeful branches within it, so it is drawn again when one of those fails.
 * `group` has the trial of each row. */
static SublevelStatus judge_until_settled(Sublevel *context, const Trials *trials, int32_t *group) {
    SublevelStatus status = SUBLEVEL_OK;
    const SublevelSamples *samples = trials->graph->samples;
    for (bool changed = true; changed && status == SUBLEVEL_OK;) {
        SlSubsample subsample = {0};
        for (Trial *trial = trials->items; trial < trials->items + trials->count; trial++)
            trial->owner = trial->hopeful      ? (int32_t)(trial - trials->items)
                           : trial->outer >= 0 ? trials->items[trial->outer].owner
                                               : -1;
        for (int64_t i = 0; i < samples->count; i++)
            group[i] = group[i] < 0 ? -1 : trials->items[group[i]].owner;
        changed = false;
        status = sl_subsample_create(context, samples, group, trials->count, SL_WALL_SUBSAMPLE_ROWS, false,
                                     &subsample);
        if (status == SUBLEVEL_OK)
            status = sl_agree_allocated(context, judge(trials, &subsample, &changed));
        sl_subsample_free(&subsample);
    }
    return status;
}

SublevelStatus sl_test_walls(Sublevel *context, SlGraph *graph) {
    SublevelStatus status;
    Trials trials = {.graph = graph};
    int32_t *group = NULL;
    SL_TRY(sl_agree_allocated(context, choose_trials(graph, &trials)));
    if (trials.count == 0)
        goto done;
    count_points(context, &trials);
    for (int32_t t = 0; t < trials.count; t++)
        trials.items[t].hopeful = wall_margin(&trials.counts[t]) >= 1 || is_island(&trials, t);
    group = sl_alloc(graph->samples->count, sizeof *group);
    SL_TRY(sl_agree_allocated(context, group));
    SL_TRY(sl_rings_fetch(context, graph->rings, graph->basin, sizeof *group, graph->rings->point_of_row,
                          graph->samples->count, group));
    for (int64_t i = 0; i < graph->samples->count; i++)
        group[i] = trials.innermost[group[i]];
    status = judge_until_settled(context, &trials, group);
done:
    free(trials.items);
    free(trials.counts);
    free(trials.innermost);
    free(group);
    return status;
}
