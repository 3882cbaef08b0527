#include "methods/adaptive/cloud/sites.h"

#include <string.h>

void sl_copy_site(const SlCloud *cloud, int64_t place, double squared, SlSite *site) {
    *site = (SlSite){cloud->first + place, cloud->index.id[place], cloud->energy[place], squared,
                     cloud->basin ? cloud->basin[place] : 0};
    sl_copy(site->image, sl_cloud_image(cloud, place), cloud->whitening.width, sizeof *site->image);
}

/* Whole sites, if there is no table. */
typedef struct {
    const SlCloud *cloud;
    const void *table;
    size_t size;
} Source;

/* The positions are this host's, or negative. */
static void look_up(Source source, const SlPosition *positions, int64_t count, void *found) {
    const SlCloud *cloud = source.cloud;
    if (source.table)
        sl_look_up(source.table, source.size, cloud->first, positions, count, found);
    for (int64_t i = 0; !source.table && i < count; i++)
        if (positions[i] >= 0)
            sl_copy_site(cloud, positions[i] - cloud->first, 0, sl_site_at(cloud, found, i));
}

/* Lists the numbers of the positions that other hosts hold, and returns their count. In `held`, one of this
 * host's stands in for each: to look that up is cheaper than to skip it. */
static int64_t list_far(const SlCloud *cloud, const SlPosition *positions, int64_t count, SlPosition *held,
                        int64_t *far) {
    const SlPosition first = cloud->first, end = first + cloud->index.count,
                     stand_in = end > first ? first : -1;
    int64_t far_count = 0;
    for (int64_t i = 0; i < count; i++) {
        const SlPosition position = positions[i];
        const int64_t is_far = (position >= 0) & ((position < first) | (position >= end));
        held[i] = position + ((stand_in - position) & -is_far);
        far[far_count] = i, far_count += is_far;
    }
    return far_count;
}

static SublevelStatus fetch(Source source, const SlPosition *positions, int64_t count, void *fetched) {
    SublevelStatus status;
    const SlCloud *cloud = source.cloud;
    Sublevel *context = cloud->host.context;
    if (!sl_cloud_is_divided(cloud)) {
        look_up(source, positions, count, fetched);
        return SUBLEVEL_OK;
    }
    SlRoute route = {0};
    SlPosition *asked = NULL, *held = sl_alloc_unset(count, sizeof *held);
    int64_t *far = held ? sl_alloc_unset(count, sizeof *far) : NULL;
    const int64_t far_count = far ? list_far(cloud, positions, count, held, far) : 0;
    int32_t *target = far ? sl_alloc_unset(far_count, sizeof *target) : NULL;
    void *found = NULL;
    for (int64_t i = 0; target && i < far_count; i++)
        target[i] = sl_share_at(&cloud->partition, positions[far[i]])->rank;
    SL_TRY(sl_route_create(context, target, far_count, &route));
    SL_TRY(sl_route_send_chosen(context, &route, positions, far, sizeof *positions, &asked));
    found = sl_alloc_unset(route.arrived, source.size);
    SL_TRY(sl_agree_allocated(context, found && held));
    look_up(source, held, count, fetched);
    look_up(source, asked, route.arrived, found);
    status = sl_route_reply_chosen(context, &route, found, source.size, far, fetched);
done:
    sl_route_free(&route);
    free(asked);
    free(held);
    free(far);
    free(found);
    return status;
}

SublevelStatus sl_cloud_fetch(const SlCloud *cloud, const void *table, size_t size,
                              const SlPosition *positions, int64_t count, void *fetched) {
    return fetch((Source){cloud, table, size}, positions, count, fetched);
}

SublevelStatus sl_fetch_sites(const SlCloud *cloud, const SlPosition *positions, int64_t count,
                              void **sites) {
    *sites = sl_alloc(count, sl_site_bytes(cloud));
    const SublevelStatus status = sl_agree_allocated(cloud->host.context, *sites && positions);
    return status != SUBLEVEL_OK
               ? status
               : fetch((Source){cloud, NULL, sl_site_bytes(cloud)}, positions, count, *sites);
}

SublevelStatus sl_deal_tasks(const SlCloud *cloud, const void *tasks, int64_t count, size_t size,
                             SlRoute *route, void *array) {
    const SlPartition *partition = &cloud->partition;
    int32_t *target = sl_alloc(count, sizeof *target);
    for (int64_t i = 0; target && i < count; i++) {
        SlPosition position;
        memcpy(&position, (const char *)tasks + (size_t)i * size, sizeof position);
        const SlShare *share = sl_share_at(partition, position);
        target[i] = partition->shares[share->host_first + i % (share->host_end - share->host_first)].rank;
    }
    const SublevelStatus status = sl_route_create(cloud->host.context, target, count, route);
    return status != SUBLEVEL_OK ? status : sl_route_send(cloud->host.context, route, tasks, size, array);
}
