/* Enters the hits from other hosts in the lists. No MPI. */
#ifndef SL_METHODS_ADAPTIVE_CLOUD_MERGE_H
#define SL_METHODS_ADAPTIVE_CLOUD_MERGE_H

#include "methods/adaptive/cloud/lists.h"

/* What one host found for one list: the hits from number `first` on. */
typedef struct {
    int64_t list, first;
} SlAnswer;

/* Answer a has lengths[a] hits, and all have `total`. Overwrites the answers. False if memory ran out. */
bool sl_merge_hits(const SlCloud *cloud, SlAnswer *answers, const uint8_t *lengths, int64_t count,
                   int64_t total, const SlLists *lists);

#endif
