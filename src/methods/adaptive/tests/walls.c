/* Rank 0 chooses the branches to put on trial, and the ranks take turns to judge them. */
#include "methods/adaptive/tests/walls.h"

#include <math.h>

#include "base/collective.h"
#include "methods/adaptive/tests/outline.h"
#include "methods/adaptive/tests/wall_counts.h"

/* What the judge is told, and what it finds. */
typedef struct {
    SlPosition lowest, way_out;
    int64_t points;
    int32_t candidate, trial;
    bool is_island, on_slope;
    double border_margin, wall;
} Case;

typedef struct {
    const SlGraph *graph;
    SlTrials trials;
    Case *cases; /* this rank's */
    int64_t case_count;
    double *images;   /* each case's lowest point and way out, and then the probes */
    uint8_t *hopeful; /* for each trial: it may yet pass */
    int32_t *owner;   /* for each trial: the innermost hopeful one that is it or holds it, or -1 */
} Court;

static bool choose_trials(const SlGraph *graph, SlTrials *trials, Case **cases) {
    const SlCandidates *candidates = &graph->candidates;
    trials->nests = sl_alloc(graph->verdicts.count, sizeof *trials->nests);
    trials->innermost = sl_alloc(candidates->count, sizeof *trials->innermost);
    *cases = sl_alloc(graph->verdicts.count, sizeof **cases);
    if (!trials->nests || !trials->innermost || !*cases)
        return false;
    for (int32_t c = 0; candidates->items && c < candidates->count; c++) {
        const SlCandidate *candidate = &candidates->items[c];
        const int32_t v = graph->verdicts.of[c];
        const int32_t outer = candidate->elder < 0 ? -1 : trials->innermost[candidate->elder];
        trials->innermost[c] = outer;
        if (c == 0 || v < 0 || !graph->verdicts.items[v].isolated ||
            graph->verdicts.items[v].bowl.margin >= SL_CLEAR_MARGIN)
            continue;
        (*cases)[trials->count] = (Case){.lowest = candidate->position,
                                         .way_out = candidate->way_out,
                                         .points = candidate->points,
                                         .candidate = c,
                                         .trial = (int32_t)trials->count};
        trials->nests[trials->count] = (SlNest){candidate->exit, outer};
        trials->innermost[c] = (int32_t)trials->count++;
    }
    return true;
}

static double border_margin(const SlWallCounts *counts) {
    double best = 0, above = 1, border = -1;
    for (int bin = 0; bin < SL_WALL_BINS; bin++) {
        above += (double)counts->members[bin];
        border += (double)counts->border[bin];
        const double share = (double)counts->below / ((double)counts->below + above);
        best = fmax(best, fmax(0, border) * (-log1p(-share) - SL_WALL_BORDER_ENTROPY));
    }
    return best / SL_WALL_CRITICAL_SURPRISE;
}

static SublevelStatus weigh_counts(Sublevel *context, const Court *court) {
    SublevelStatus status;
    SlWallCounts *counts = sl_alloc(court->case_count, sizeof *counts);
    SL_TRY(sl_agree_allocated(context, counts));
    SL_TRY(sl_count_walls(&court->graph->links, &court->graph->cloud, &court->trials, counts));
    for (int64_t i = 0; i < court->case_count; i++) {
        Case *own = &court->cases[i];
        own->border_margin = border_margin(&counts[i]);
        own->is_island = (double)counts[i].below >= SL_ISLAND_SHARE_BELOW_EXIT * (double)own->points;
        court->hopeful[own->trial] = own->border_margin >= 1 || own->is_island;
    }
    sl_reduce(context, court->hopeful, court->trials.count, MPI_UINT8_T, MPI_BOR);
done:
    free(counts);
    return status;
}

static SublevelStatus fetch_images(Sublevel *context, Court *court) {
    SublevelStatus status;
    const SlCloud *cloud = &court->graph->cloud;
    const int64_t probes = court->case_count > 0 ? SL_SLOPE_PROBES : 0,
                  count = 2 * court->case_count + probes;
    const size_t size = (size_t)cloud->whitening.width * sizeof(double);
    SlPosition *positions = sl_alloc(count, sizeof *positions);
    court->images = sl_alloc(count, size);
    SL_TRY(sl_agree_allocated(context, positions && court->images));
    for (int64_t i = 0; i < court->case_count; i++)
        positions[2 * i] = court->cases[i].lowest, positions[2 * i + 1] = court->cases[i].way_out;
    for (int64_t probe = 0; probe < probes; probe++)
        positions[2 * court->case_count + probe] = sl_part_start(cloud->total, probes, probe);
    status = sl_cloud_fetch(cloud, cloud->index.x, size, positions, count, court->images);
done:
    free(positions);
    return status;
}

/* Looks at the outline of each of this rank's branches that may yet pass. False if memory ran out. */
static bool judge(const Court *court, const SlSubsample *subsample) {
    const SlWhitening *whitening = &court->graph->cloud.whitening;
    const int64_t width = whitening->width;
    for (int64_t i = 0; i < court->case_count; i++) {
        const int32_t t = court->cases[i].trial;
        const SlLandmarks marks = {court->images + 2 * i * width, court->images + (2 * i + 1) * width,
                                   court->images + 2 * court->case_count * width};
        Case *own = &court->cases[i];
        SlOutline outline;
        if (!court->hopeful[t])
            continue;
        if (!sl_outline_branch(whitening, court->graph->samples, subsample, t, marks, &outline))
            return false;
        own->wall =
            fmax(own->border_margin, own->is_island ? outline.exit_distance / SL_ISLAND_EXIT_DISTANCE : 0);
        own->on_slope = outline.on_slope;
        if (outline.is_trail || outline.on_slope)
            own->wall = 0;
        court->hopeful[t] = own->wall >= 1;
    }
    return true;
}

static void find_owners(const Court *court) {
    for (int32_t t = 0; t < court->trials.count; t++) {
        const int64_t outer = court->trials.nests[t].outer;
        court->owner[t] = court->hopeful[t] ? t : outer >= 0 ? court->owner[outer] : -1;
    }
}

static bool one_within_another_failed(const Court *court) {
    for (int32_t t = 0; t < court->trials.count; t++) {
        const int64_t outer = court->trials.nests[t].outer;
        if (court->owner[t] == t && !court->hopeful[t] && outer >= 0 && court->owner[outer] >= 0)
            return true;
    }
    return false;
}

/* A branch's outline leaves out the hopeful branches within it, so it is drawn again when one of those fails.
 */
static SublevelStatus judge_until_settled(Sublevel *context, const Court *court) {
    SublevelStatus status;
    const SlGraph *graph = court->graph;
    const SublevelSamples *samples = graph->samples;
    SlSubsample subsample = {0};
    int32_t *group = sl_alloc(samples->count, sizeof *group);
    SL_TRY(sl_agree_allocated(context, group));
    SL_TRY(sl_rings_fetch(context, graph->rings, graph->basin, sizeof *group, graph->rings->point_of_row,
                          samples->count, group));
    for (int64_t i = 0; i < samples->count; i++)
        group[i] = court->trials.innermost[group[i]];
    do {
        find_owners(court);
        for (int64_t i = 0; i < samples->count; i++)
            group[i] = group[i] < 0 ? -1 : court->owner[group[i]];
        sl_subsample_free(&subsample);
        SL_TRY(sl_subsample_on_owners(context, samples, group, (int32_t)court->trials.count,
                                      SL_WALL_SUBSAMPLE_ROWS, false, &subsample));
        SL_TRY(sl_agree_allocated(context, judge(court, &subsample)));
        sl_reduce(context, court->hopeful, court->trials.count, MPI_UINT8_T, MPI_BAND);
    } while (one_within_another_failed(court));
done:
    sl_subsample_free(&subsample);
    free(group);
    return status;
}

SublevelStatus sl_test_walls(Sublevel *context, SlGraph *graph) {
    SublevelStatus status;
    Court court = {.graph = graph};
    SlTrials *trials = &court.trials;
    SlRoute route = {0};
    Case *all = NULL;
    SL_TRY(sl_agree_allocated(context, choose_trials(graph, trials, &all)));
    const int64_t listed = trials->count;
    SL_TRY(sl_broadcast_array(context, 0, &trials->nests, &trials->count, sizeof *trials->nests));
    if (trials->count == 0)
        goto done;
    sl_broadcast(context, 0, trials->innermost, graph->candidates.count, sizeof *trials->innermost);
    court.hopeful = sl_alloc(trials->count, sizeof *court.hopeful);
    court.owner = sl_alloc(trials->count, sizeof *court.owner);
    SL_TRY(sl_agree_allocated(context, court.hopeful && court.owner));
    int32_t *target = sl_alloc(listed, sizeof *target);
    for (int64_t t = 0; target && t < listed; t++)
        target[t] = sl_group_owner(context, t);
    SL_TRY(sl_route_create(context, target, listed, &route));
    SL_TRY(sl_route_send(context, &route, all, sizeof *all, &court.cases));
    court.case_count = route.arrived;
    SL_TRY(weigh_counts(context, &court));
    SL_TRY(fetch_images(context, &court));
    SL_TRY(judge_until_settled(context, &court));
    SL_TRY(sl_route_reply(context, &route, court.cases, sizeof *all, all));
    for (int64_t t = 0; t < listed; t++) {
        SlVerdict *verdict = &graph->verdicts.items[graph->verdicts.of[all[t].candidate]];
        verdict->wall = all[t].wall;
        verdict->on_slope = all[t].on_slope;
    }
done:
    sl_route_free(&route);
    void *arrays[] = {all,          trials->nests, trials->innermost, court.cases,
                      court.images, court.hopeful, court.owner};
    for (int a = 0; a < SL_LENGTH(arrays); a++)
        free(arrays[a]);
    return status;
}
