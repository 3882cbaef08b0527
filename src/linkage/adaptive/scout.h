/* The subsample that the metric is learnt from. No MPI; functions are false if memory ran out. */
#ifndef SL_LINKAGE_ADAPTIVE_SCOUT_H
#define SL_LINKAGE_ADAPTIVE_SCOUT_H

#include "linkage/adaptive/chart.h"
#include "samples/sketch.h"
#include "space/kd_tree.h"

enum { SL_SMALLEST_BASIN = 20 };

/* Distinct rows of a sketch by rising energy, and room to work on them. */
typedef struct {
    int d;
    int64_t count;
    double *x, *energy, *image, *offset, *weight;
    int64_t *basin, *size, *seen;
    double *mean, *covariance, *scratch;
    double spacing; /* how far the denser points are from their last neighbour, in the last flood */
} SlScout;

bool sl_scout_create(const SlSketch *sketch, int d, SlScout *scout);
void sl_scout_free(SlScout *scout);

/* Indexes the points' images. */
bool sl_scout_index(SlScout *scout, const SlChart *chart, SlKdTree *tree);

/* The steps that pool the covariance within basins: find them, centre them, and then reshape the chart once
 * or more. */
bool sl_scout_flood(SlScout *scout, const SlChart *chart);
void sl_scout_centre(SlScout *scout, const SlChart *chart);
void sl_scout_reshape(SlScout *scout, SlChart *chart);

#endif
