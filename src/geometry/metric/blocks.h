/* A metric that can measure from one point to a block of points at once, one in each lane. */
#ifndef SL_GEOMETRY_METRIC_BLOCKS_H
#define SL_GEOMETRY_METRIC_BLOCKS_H

#include "geometry/space.h"

enum { SL_BLOCK = 16, SL_EXTRA_BLOCK_ROWS = 2 };

/* A block has a row for each coordinate, and SL_EXTRA_BLOCK_ROWS more. */
typedef union {
    int32_t symbol[SL_BLOCK];
    struct {
        uint16_t start[SL_BLOCK];
        uint16_t least, greatest;
    };
} SlBlockRow;

struct SlBlockMetric {
    /* Takes 1 to SL_BLOCK points. */
    void (*pack)(const SlSpace *space, const double *x, int count, SlBlockRow *block);
    /* Fills SL_BLOCK distances. One above `limit` may come out as any value above it. */
    void (*measure)(const SlSpace *space, const double *x, const SlBlockRow *block, double limit,
                    int32_t *distances);
};

#endif
