#include "methods/adaptive/tests/verdicts.h"

#include <math.h>

#include "base/collective.h"
#include "base/numerics.h"
#include "methods/adaptive/cloud/lists.h"
#include "methods/adaptive/tests/duplicates.h"

/* In many dimensions a candidate's query goes to every host, so fewer are screened at once among many. */
enum { MOST_SCREENED = 4096, FEWEST_SCREENED = 64, SCREENED_BY_ALL = 1 << 18 };

typedef struct {
    SlPosition position, elder; /* that is -1 for the lowest */
    double ceiling;
    int32_t candidate;
    bool is_root, is_large; /* enough for the wall test */
    uint8_t screened;
} Task;

static Task *list_tasks(const SlCloud *cloud, const SlCandidates *candidates, int64_t *count) {
    const int64_t core = sl_core_size(cloud);
    Task *tasks = sl_alloc(candidates->items ? candidates->count : 0, sizeof *tasks);
    for (int32_t c = 0; tasks && candidates->items && c < candidates->count; c++) {
        const SlCandidate *candidate = &candidates->items[c];
        if (candidate->ceiling == candidate->energy)
            continue;
        /* A wall against a handful of lower points shows nothing: they are the same branch's sparse tip. */
        tasks[(*count)++] = (Task){
            .position = candidate->position,
            .elder = candidate->elder >= 0 ? candidates->items[candidate->elder].position : candidate->bridge,
            .ceiling = candidate->ceiling,
            .candidate = c,
            .is_root = candidate->elder < 0,
            .is_large = candidate->points >= core && SL_CORE_OVER_ELDER * candidate->elder_points >= core};
    }
    return tasks;
}

static bool start_lists(const SlCloud *cloud, const Task *tasks, SlLists *lists) {
    const int64_t width = cloud->whitening.width;
    double *images = sl_alloc(lists->count * width, sizeof *images);
    for (int64_t t = 0; images && t < lists->count; t++) {
        lists->query[t] = tasks[t].position - cloud->first;
        sl_copy(images + t * width, sl_cloud_image(cloud, lists->query[t]), width, sizeof *images);
    }
    const bool good = images && sl_kd_nearest_within(&cloud->index, images, NULL, lists->count, lists->k,
                                                     lists->entry, lists->squared);
    free(images);
    return good;
}

static SublevelStatus screen(const SlCloud *cloud, Task *tasks, int64_t count) {
    SublevelStatus status;
    Sublevel *context = cloud->host.context;
    const int64_t batch =
        sl_max(FEWEST_SCREENED, sl_min(MOST_SCREENED, SCREENED_BY_ALL / cloud->partition.host_count));
    const int k = (int)sl_min(SL_SCREENED, cloud->total);
    int64_t most = count;
    SlLists lists;
    SL_TRY(sl_agree_allocated(context, sl_lists_create(k, sl_min(batch, count), &lists)));
    sl_reduce(context, &most, 1, MPI_INT64_T, MPI_MAX);
    for (int64_t first = 0; first < most; first += batch) {
        Task *own = tasks + sl_min(first, count);
        lists.count = sl_min(batch, tasks + count - own);
        SL_TRY(sl_agree_allocated(context, start_lists(cloud, own, &lists)));
        SL_TRY(sl_complete_lists(cloud, &lists));
        for (int64_t t = 0; t < lists.count; t++)
            while (own[t].screened < k && sl_entry_id(cloud, &lists, lists.entry[t * k + own[t].screened]) >=
                                              cloud->index.id[lists.query[t]])
                own[t].screened++;
    }
done:
    sl_lists_free(&lists);
    return status;
}

/* False if the candidate can pass neither test. */
static bool examine(SlPatch *patch, SlFit *fit, const Task *task, const SlSubject *subject,
                    SlVerdict *verdict, double *bottom) {
    const int64_t core = sl_core_size(patch->cloud);
    *verdict = (SlVerdict){.candidate = task->candidate, .bowl = sl_find_bowl(patch, fit, subject, bottom)};
    verdict->isolated = task->is_large && sl_isolation(patch, subject, core) == core &&
                        sl_patch_search(patch, subject->site->image, core) &&
                        sl_share_below(patch, core, task->ceiling) >= SL_CORE_SHARE_BELOW_EXIT;
    if (!verdict->isolated && verdict->bowl.margin < SL_LOWEST_CRITICAL_MARGIN && !task->is_root)
        return false;
    sl_krige_bottom(patch, subject->site, &verdict->bowl, bottom);
    return true;
}

/* `sites` has each task's candidate, and then its elder. */
static bool examine_share(SlFinder *finder, const Task *tasks, const void *sites, int64_t count,
                          SlVerdicts *own) {
    const SlCloud *cloud = finder->cloud;
    const int width = cloud->whitening.width;
    SlPatch patch = sl_patch_of(finder);
    SlFit fit = {0};
    int64_t capacity = 0, bottom_capacity = 0;
    bool good = true;
    for (int64_t t = 0; good && t < count; t++) {
        const SlSubject subject = {sl_site_at(cloud, sites, 2 * t),
                                   tasks[t].elder >= 0 ? sl_site_at(cloud, sites, 2 * t + 1) : NULL,
                                   tasks[t].ceiling, tasks[t].screened};
        good = sl_reserve(&own->items, &capacity, own->count + 1, sizeof *own->items) &&
               sl_reserve(&own->bottoms, &bottom_capacity, (own->count + 1) * width, sizeof *own->bottoms);
        if (good)
            own->count += examine(&patch, &fit, &tasks[t], &subject, &own->items[own->count],
                                  own->bottoms + own->count * width);
        good = good && !patch.failed;
        if (t % 256 == 0)
            sl_progress(cloud->host.context, t, count);
    }
    sl_patch_free(&patch);
    sl_fit_free(&fit);
    return good;
}

static SublevelStatus examine_tasks(const SlCloud *cloud, Task *tasks, int64_t count, SlVerdicts *own) {
    SublevelStatus status;
    SlFinder finder = {.cloud = cloud};
    void *sites = NULL;
    SlPosition *positions = sl_alloc(2 * count, sizeof *positions);
    for (int64_t t = 0; positions && t < count; t++)
        positions[2 * t] = tasks[t].position, positions[2 * t + 1] = tasks[t].elder;
    SL_TRY(sl_fetch_sites(cloud, positions, 2 * count, &sites));
    SL_TRY(screen(cloud, tasks, count));
    SL_TRY(sl_finder_open(&finder));
    status = sl_finder_close(&finder, examine_share(&finder, tasks, sites, count, own));
done:
    free(positions);
    free(sites);
    return status;
}

/* The more of the candidates are modes, the likelier the next one is: as in controlling a false discovery
 * rate, the critical margin falls with the share that has passed. A few modes alone move it little. */
static void adapt_critical_margin(const SlCandidates *candidates, const SlVerdicts *verdicts) {
    double passed = 0;
    for (int64_t v = 0; v < verdicts->count; v++)
        passed += verdicts->items[v].candidate > 0 && verdicts->items[v].bowl.margin >= 1;
    const double critical =
        fmax(SL_LOWEST_CRITICAL_MARGIN, 1 - passed / (candidates->count + SL_PRIOR_FALSE_CANDIDATES));
    for (int64_t v = 0; v < verdicts->count; v++)
        verdicts->items[v].bowl.margin /= critical;
}

static bool weigh_together(const SlCandidates *candidates, int width, SlVerdicts *verdicts) {
    if (!(verdicts->of = sl_alloc(candidates->count, sizeof *verdicts->of)))
        return false;
    for (int32_t c = 0; c < candidates->count; c++)
        verdicts->of[c] = -1;
    for (int32_t v = 0; v < verdicts->count; v++)
        verdicts->of[verdicts->items[v].candidate] = v;
    const bool good = sl_drop_duplicate_bowls(candidates, width, verdicts);
    adapt_critical_margin(candidates, verdicts);
    return good;
}

/* Neighbouring candidates search the same part of the index, so they are examined together. */
static int compare_positions(const void *first, const void *second) {
    return SL_COMPARE(((const Task *)first)->position, ((const Task *)second)->position);
}

SublevelStatus sl_examine_candidates(Sublevel *context, const SlCloud *cloud, const SlCandidates *candidates,
                                     SlVerdicts *verdicts) {
    SublevelStatus status;
    const int width = cloud->whitening.width;
    SlVerdicts own = {0};
    SlRoute route = {0};
    int64_t count = 0;
    Task *all = list_tasks(cloud, candidates, &count), *tasks = NULL;
    SL_TRY(sl_agree_allocated(context, all));
    SL_TRY(sl_deal_tasks(cloud, all, count, sizeof *all, &route, &tasks));
    qsort(tasks, (size_t)route.arrived, sizeof *tasks, compare_positions);
    SL_TRY(examine_tasks(cloud, tasks, route.arrived, &own));
    SL_TRY(sl_gather(context, own.items, own.count, sizeof *own.items, &verdicts->items, &verdicts->count));
    SL_TRY(sl_gather(context, own.bottoms, own.count, (size_t)width * sizeof(double), &verdicts->bottoms,
                     &verdicts->count));
    status = sl_agree_allocated(context, context->rank != 0 || weigh_together(candidates, width, verdicts));
done:
    sl_verdicts_free(&own);
    sl_route_free(&route);
    free(all);
    free(tasks);
    return status;
}

void sl_verdicts_free(SlVerdicts *verdicts) {
    free(verdicts->items);
    free(verdicts->bottoms);
    free(verdicts->of);
    *verdicts = (SlVerdicts){0};
}
