#include "methods/adaptive/graph/bridges.h"

#include "base/collective.h"
#include "methods/adaptive/cloud/finder.h"

enum { WIDEST_SEARCH = 1 << 16, FIRST_NEAREST = 8 };

typedef struct {
    SlPosition position;
    int64_t points, root;
} Task;

typedef struct {
    SlPosition bridge, way_out; /* -1 if the search did not reach one */
    int64_t basin;              /* of the bridge */
} Found;

static bool search_around(SlFinder *finder, const int32_t *root_of, Task task, Found *found) {
    const SlCloud *cloud = finder->cloud;
    *found = (Found){-1, -1, 0};
    for (int64_t count = 2 * task.points + 16; count <= WIDEST_SEARCH; count *= 4) {
        if (!sl_find_nearest(finder, sl_cloud_image(cloud, task.position - cloud->first),
                             sl_min(count, cloud->total)))
            return false;
        for (int64_t i = 0; i < finder->found; i++) {
            const SlSite *site = sl_site_at(cloud, finder->sites, i);
            if (found->way_out < 0 && root_of[site->basin] != task.root)
                found->way_out = site->position;
            if (root_of[site->basin] < task.root) {
                found->bridge = site->position, found->basin = site->basin;
                return true;
            }
        }
    }
    return true;
}

static SublevelStatus search_for_all(const SlCloud *cloud, const int32_t *root_of, const Task *tasks,
                                     int64_t count, Found *all) {
    SublevelStatus status;
    Sublevel *context = cloud->host.context;
    SlRoute route = {0};
    SlFinder finder = {.cloud = cloud};
    Task *own = NULL;
    Found *found = NULL;
    SL_TRY(sl_deal_tasks(cloud, tasks, count, sizeof *tasks, &route, &own));
    SL_TRY(sl_finder_open(&finder));
    bool good = (found = sl_alloc(route.arrived, sizeof *found));
    for (int64_t t = 0; good && t < route.arrived; t++)
        good = search_around(&finder, root_of, own[t], &found[t]);
    SL_TRY(sl_finder_close(&finder, good));
    status = sl_route_reply(context, &route, found, sizeof *found, all);
done:
    sl_route_free(&route);
    free(own);
    free(found);
    return status;
}

/* The nearest of the candidates before `root`, among those in `index`. Negative if memory ran out. */
static int64_t nearest_lower(const SlKdTree *index, const double *image, int64_t root) {
    int64_t nearest = -1;
    for (int64_t wanted = FIRST_NEAREST; nearest == -1; wanted *= 4) {
        const int64_t count = sl_min(wanted, index->count);
        int64_t *places = sl_alloc(count, sizeof *places);
        double *squared = sl_alloc(count, sizeof *squared);
        if (!places || !squared || !sl_kd_nearest(index, image, 1, (int)count, places, squared))
            nearest = -2;
        for (int64_t i = 0; nearest == -1 && i < count; i++)
            nearest = index->id[places[i]] < root ? index->id[places[i]] : -1;
        free(places);
        free(squared);
    }
    return nearest;
}

/* Roots come in rising order. The index is made afresh when they have doubled, so that at least half of it is
 * lower than the root. */
static bool bridge_to_minima(const SlCandidates *candidates, const double *images, int64_t image_count,
                             int width, const Task *tasks, int64_t count, Found *found) {
    SlKdTree index = {0};
    bool good = true;
    for (int64_t t = 0; good && t < count; t++) {
        const int64_t root = tasks[t].root;
        if (found[t].bridge >= 0)
            continue;
        if (index.count < root) {
            sl_kd_free(&index);
            good = sl_kd_create(images, sl_min(2 * root, image_count), width, &index);
        }
        good = good && (found[t].basin = nearest_lower(&index, images + root * width, root)) >= 0;
        found[t].bridge = good ? candidates->items[found[t].basin].position : -1;
    }
    sl_kd_free(&index);
    return good;
}

/* A tree too large or too far off to search through is bridged to the nearest lower candidate. */
static SublevelStatus bridge_the_rest(const SlCloud *cloud, const SlCandidates *candidates, const Task *tasks,
                                      int64_t count, Found *found) {
    SublevelStatus status;
    const int width = cloud->whitening.width;
    int64_t needed = 0;
    for (int64_t t = 0; t < count; t++)
        needed = found[t].bridge < 0 ? tasks[t].root + 1 : needed;
    SlPosition *positions = sl_alloc(needed, sizeof *positions);
    double *images = sl_alloc(needed * width, sizeof *images);
    SL_TRY(sl_agree_allocated(cloud->host.context, positions && images));
    for (int64_t c = 0; c < needed; c++)
        positions[c] = candidates->items[c].position;
    SL_TRY(sl_cloud_fetch(cloud, cloud->index.x, (size_t)width * sizeof *images, positions, needed, images));
    status = sl_agree_allocated(cloud->host.context,
                                bridge_to_minima(candidates, images, needed, width, tasks, count, found));
done:
    free(positions);
    free(images);
    return status;
}

SublevelStatus sl_find_bridges(const SlCloud *cloud, SlCandidates *candidates) {
    SublevelStatus status;
    Sublevel *context = cloud->host.context;
    SlCandidate *items = candidates->items;
    int64_t count = 0;
    for (int32_t c = 1; items && c < candidates->count; c++)
        count += items[c].root == c;
    if (sl_total(context, count) == 0)
        return SUBLEVEL_OK;
    int32_t *root_of = sl_alloc(candidates->count, sizeof *root_of);
    Task *tasks = sl_alloc(count, sizeof *tasks);
    Found *found = sl_alloc(count, sizeof *found);
    SL_TRY(sl_agree_allocated(context, root_of && tasks && found));
    for (int32_t c = 1, t = 0; items && c < candidates->count; c++)
        if ((root_of[c] = items[c].root) == c)
            tasks[t++] = (Task){items[c].position, items[c].points, c};
    sl_broadcast(context, 0, root_of, candidates->count, sizeof *root_of);
    SL_TRY(search_for_all(cloud, root_of, tasks, count, found));
    SL_TRY(bridge_the_rest(cloud, candidates, tasks, count, found));
    for (int64_t t = 0; items && t < count; t++) {
        SlCandidate *root = &items[tasks[t].root];
        root->bridge = found[t].bridge;
        root->bridge_basin = (int32_t)found[t].basin;
        root->way_out = found[t].way_out >= 0 ? found[t].way_out : found[t].bridge;
        root->elder_points = items[root_of[found[t].basin]].points;
    }
done:
    free(root_of);
    free(tasks);
    free(found);
    return status;
}
