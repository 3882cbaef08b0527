/* Finds the points nearest to any location, on whichever hosts they are, for ranks that work at their own
 * pace. A rank answers the others whenever it searches or waits. So between opening and closing a finder, it
 * may make no collective call. */
#ifndef SL_METHODS_ADAPTIVE_CLOUD_FINDER_H
#define SL_METHODS_ADAPTIVE_CLOUD_FINDER_H

#include "methods/adaptive/cloud/sites.h"

typedef struct SlPost SlPost;

/* Starts as {.cloud = cloud}. It need not be opened if the cloud is not divided. */
typedef struct {
    const SlCloud *cloud;
    SlPost *post;
    void *sites; /* of the last search, nearest first */
    int64_t found, capacity;
} SlFinder;

/* Both collective. Closing frees it, once all ranks have ended their
 * searches, and fails unless `good` holds on all. */
SublevelStatus sl_finder_open(SlFinder *finder);
SublevelStatus sl_finder_close(SlFinder *finder, bool good);

/* Local, for one that was not opened. */
void sl_finder_free(SlFinder *finder);

/* `count` is at most the cloud's total. False if memory ran out. */
bool sl_find_nearest(SlFinder *finder, const double *image, int64_t count);

#endif
