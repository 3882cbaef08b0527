/* Copies of points of the cloud, from whichever host holds them. */
#ifndef SL_METHODS_ADAPTIVE_CLOUD_SITES_H
#define SL_METHODS_ADAPTIVE_CLOUD_SITES_H

#include "methods/adaptive/cloud/cloud.h"

typedef struct {
    SlPosition position;
    SlPointId id;
    double energy;
    double squared; /* its distance, if a search found it */
    int64_t basin;  /* 0 until they are found */
    double image[];
} SlSite;

static inline size_t sl_site_bytes(const SlCloud *cloud) {
    return sizeof(SlSite) + (size_t)cloud->whitening.width * sizeof(double);
}

/* Sites have no fixed size, so an array of them is indexed by this. */
static inline SlSite *sl_site_at(const SlCloud *cloud, const void *sites, int64_t i) {
    return (SlSite *)((const char *)sites + (size_t)i * sl_site_bytes(cloud));
}

void sl_copy_site(const SlCloud *cloud, int64_t place, double squared, SlSite *site);

/* The rest are collective. A negative position is passed over. */

/* `table` has an item for each place. */
SublevelStatus sl_cloud_fetch(const SlCloud *cloud, const void *table, size_t size,
                              const SlPosition *positions, int64_t count, void *fetched);

/* Stores a new array at `sites`. NULL `positions` report that their allocation failed. */
SublevelStatus sl_fetch_sites(const SlCloud *cloud, const SlPosition *positions, int64_t count, void **sites);

/* Takes tasks, each of which starts with a position, to the hosts that hold those; their ranks take turns.
 * Stores at `array` a new array of the tasks that came. Answers go back by `route`. */
SublevelStatus sl_deal_tasks(const SlCloud *cloud, const void *tasks, int64_t count, size_t size,
                             SlRoute *route, void *array);

#endif
