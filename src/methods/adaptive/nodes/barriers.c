#include "methods/adaptive/nodes/barriers.h"

/* The positions of SlPassSites. */
enum { UPPER, LOWER, LOWEST, SITES = LOWEST + 2 };

typedef struct {
    SlPosition position[SITES];
} Task;

static int32_t side_of(const SlModes *modes, const SlLinkPass *pass, int side) {
    return modes->mode_of[pass->basin[!side]];
}

static Task *list_tasks(const SlModes *modes) {
    Task *tasks = sl_alloc(modes->pass_count, sizeof *tasks);
    for (int64_t p = 0; tasks && p < modes->pass_count; p++) {
        const SlLinkPass *pass = &modes->passes[p];
        tasks[p] = (Task){{pass->upper, pass->lower, modes->lowest[side_of(modes, pass, 0)],
                           modes->lowest[side_of(modes, pass, 1)]}};
    }
    return tasks;
}

/* `x` gets each crossing's coordinates. */
static bool locate_share(SlFinder *finder, const int32_t *mode_of, const void *sites, int64_t count,
                         SlCrossing *crossings, double *x) {
    const SlCloud *cloud = finder->cloud;
    const SlWhitening *whitening = &cloud->whitening;
    SlPatch patch = sl_patch_of(finder);
    SlFit fit = {0};
    double *scratch = sl_alloc((int64_t)whitening->dimension + whitening->width, sizeof *scratch);
    for (int64_t p = 0; scratch && p < count; p++) {
        const void *own = sl_site_at(cloud, sites, p * SITES);
        const SlPassSites pass = {sl_site_at(cloud, own, UPPER),
                                  sl_site_at(cloud, own, LOWER),
                                  {sl_site_at(cloud, own, LOWEST), sl_site_at(cloud, own, LOWEST + 1)}};
        double *image = scratch + whitening->dimension;
        crossings[p] = sl_locate_crossing(&patch, &fit, mode_of, &pass, image);
        sl_whitening_unmap(whitening, image, scratch, x + p * whitening->dimension);
        sl_progress(cloud->host.context, p + 1, count);
    }
    const bool good = scratch && !patch.failed;
    free(scratch);
    sl_patch_free(&patch);
    sl_fit_free(&fit);
    return good;
}

static SlNode barrier_at(const SlModes *modes, const SlLinkPass *pass, SlCrossing crossing) {
    SlNode node = sl_node_at(pass->energy);
    node.sides[0] = side_of(modes, pass, 0);
    node.sides[1] = side_of(modes, pass, 1);
    node.energy = crossing.energy;
    node.basis = crossing.fitted ? SL_FITTED : SL_SAMPLED;
    node.energy_error = crossing.fitted ? crossing.error : NAN;
    node.energy_interval = crossing.interval;
    return node;
}

SublevelStatus sl_locate_barriers(const SlCloud *cloud, const SlModes *modes, SlNodeList *barriers,
                                  SlCrossing **crossings) {
    SublevelStatus status;
    Sublevel *context = cloud->host.context;
    const int64_t d = cloud->whitening.dimension;
    SlFinder finder = {.cloud = cloud};
    SlRoute route = {0};
    Task *tasks = list_tasks(modes);
    SlPosition *positions = NULL;
    void *sites = NULL;
    SlCrossing *own = NULL;
    double *own_x = NULL, *x = sl_alloc(modes->pass_count * d, sizeof *x);
    *crossings = sl_alloc(modes->pass_count, sizeof **crossings);
    SL_TRY(sl_agree_allocated(context, tasks && x && *crossings));
    SL_TRY(sl_deal_tasks(cloud, tasks, modes->pass_count, sizeof *tasks, &route, &positions));
    SL_TRY(sl_fetch_sites(cloud, positions, route.arrived * SITES, &sites));
    own = sl_alloc(route.arrived, sizeof *own);
    own_x = sl_alloc(route.arrived * d, sizeof *own_x);
    SL_TRY(sl_finder_open(&finder));
    SL_TRY(sl_finder_close(
        &finder, own && own_x && locate_share(&finder, modes->mode_of, sites, route.arrived, own, own_x)));
    SL_TRY(sl_route_reply(context, &route, own, sizeof *own, *crossings));
    SL_TRY(sl_route_reply(context, &route, own_x, (size_t)d * sizeof *x, x));
    for (int64_t p = 0; p < modes->pass_count; p++)
        sl_node_list_add(barriers, barrier_at(modes, &modes->passes[p], (*crossings)[p]), x + p * d);
    status = sl_agree_allocated(context, !barriers->failed);
done:
    sl_route_free(&route);
    void *arrays[] = {tasks, positions, sites, own, own_x, x};
    for (int a = 0; a < SL_LENGTH(arrays); a++)
        free(arrays[a]);
    return status;
}
