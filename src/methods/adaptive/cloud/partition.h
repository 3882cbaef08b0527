/* Which rank has which positions of the index. The same on every rank.
 *
 * Each rank has a share: a run of positions, maybe empty. The shares of one host follow each other, and make
 * its part. The top of the kd-tree is kept as far down as its cells straddle shares. */
#ifndef SL_METHODS_ADAPTIVE_CLOUD_PARTITION_H
#define SL_METHODS_ADAPTIVE_CLOUD_PARTITION_H

#include "base/route.h"
#include "base/shared.h"
#include "geometry/kd_tree.h"

typedef struct {
    int rank;
    int host_first, host_end; /* the shares of its host */
} SlShare;

typedef struct {
    SlPosition first;
    int64_t count;
    int32_t left;  /* its sides are this cell and the next; 0 if it lies within one share */
    int32_t share; /* that of its first point */
} SlTopCell;

/* Starts as {0}. */
typedef struct {
    int share_count, host_count, own;
    SlShare *shares;
    SlPosition *start; /* of each share, and then the end */
    int32_t cell_count;
    SlTopCell *cells; /* level by level */
    int width;
    double *boxes;   /* of each cell: the low corner, and then the high one */
    double *scratch; /* for sl_partition_reach */
} SlPartition;

/* Collective. Shares start at multiples of `grain`, a power of two from 512 up. */
SublevelStatus sl_partition_create(const SlHost *host, int64_t total, int64_t grain, int width,
                                   SlPartition *partition);
void sl_partition_free(SlPartition *partition);

/* Collective: sets the boxes. `part` is the index of this host's part, which has been bounded. */
void sl_partition_bound(Sublevel *context, const SlKdTree *part, SlPartition *partition);

static inline const SlShare *sl_share_at(const SlPartition *partition, SlPosition position) {
    return &partition->shares[sl_part_of(partition->start, partition->share_count, position)];
}

static inline const double *sl_top_box(const SlPartition *partition, int32_t cell) {
    return partition->boxes + 2 * (int64_t)cell * partition->width;
}

enum { SL_REACH_BALLS = 64 };

/* Up to SL_REACH_BALLS balls, and what to do when some reach another host's part. */
typedef struct {
    int count;
    const double *const *centres;
    const double *squared; /* radii */
    void (*reached)(void *user, int32_t cell, uint64_t balls);
    void *user;
} SlBalls;

/* Reports each ball once for each other host that it reaches, with one of the cells that it reaches there. */
void sl_partition_reach(const SlPartition *partition, const SlBalls *balls);

#endif
