/* The nearest neighbours of many points at once. Each is sought in its own host's part, and then sent, with
 * the distance to beat, to the other hosts that may have nearer ones. */
#ifndef SL_METHODS_ADAPTIVE_CLOUD_LISTS_H
#define SL_METHODS_ADAPTIVE_CLOUD_LISTS_H

#include "geometry/kd_rough.h"
#include "methods/adaptive/cloud/cloud.h"

/* A neighbour in another host's part. */
typedef struct {
    SlPosition position;
    SlPointId id;
    double energy, squared;
} SlHit;

/* Starts as {0}, and can be filled again and again. */
typedef struct {
    int k;
    int64_t count;
    int64_t *query;  /* the place of each list's point */
    int64_t *entry;  /* count by k, nearest first: a place, or -2 - the number of a hit, or -1 for none yet */
    double *squared; /* likewise */
    SlHit *hits;
} SlLists;

/* Room for `most` lists; k is at most 255. Free them even if this gives false. */
bool sl_lists_create(int k, int64_t most, SlLists *lists);
void sl_lists_free(SlLists *lists);

/* Both collective: bring in the neighbours from other parts, once the lists have those of this one. The first
 * is exact. The second runs the errands of a rough search, whose queries count lists. */
SublevelStatus sl_complete_lists(const SlCloud *cloud, SlLists *lists);
SublevelStatus sl_complete_rough_lists(const SlCloud *cloud, const SlKdRough *rough,
                                       const SlKdErrands *errands, SlLists *lists);

static inline SlPosition sl_entry_position(const SlCloud *cloud, const SlLists *lists, int64_t entry) {
    return entry >= 0 ? cloud->first + entry : lists->hits[-2 - entry].position;
}

static inline SlPointId sl_entry_id(const SlCloud *cloud, const SlLists *lists, int64_t entry) {
    return entry >= 0 ? cloud->index.id[entry] : lists->hits[-2 - entry].id;
}

static inline double sl_entry_energy(const SlCloud *cloud, const SlLists *lists, int64_t entry) {
    return entry >= 0 ? cloud->energy[entry] : lists->hits[-2 - entry].energy;
}

#endif
