/* The weighted statistics of the samples in one basin, or in all the basins below a barrier. */
#ifndef SL_IO_WRITE_SHOW_STATISTICS_H
#define SL_IO_WRITE_SHOW_STATISTICS_H

#include "io/write/view.h"

enum { SL_QUANTILES = 5 };
extern const double sl_quantile_shares[SL_QUANTILES];

/* NaN where the samples have no weight. */
typedef struct {
    double mean, deviation, quantiles[SL_QUANTILES];
    double branch_mean; /* of the samples below the next barrier up (section 4.1) */
    double effective;   /* how many independent draws would give as good a mean */
} SlCoordinate;

typedef struct {
    int32_t node;
    int64_t rows;
    int count;                 /* the dimension; for a segmentation, the change points of the best one */
    SlCoordinate *coordinates; /* free() it, even on failure */
} SlStatistics;

/* Collective; only rank 0 gets them, and it holds those samples meanwhile. */
SublevelStatus sl_find_statistics(Sublevel *context, const SlView *view, int32_t node,
                                  SlStatistics *statistics);

#endif
