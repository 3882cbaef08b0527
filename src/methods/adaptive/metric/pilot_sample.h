/* The pilot subsample that the metric is learnt from. No MPI; functions are false if memory ran out. */
#ifndef SL_METHODS_ADAPTIVE_METRIC_PILOT_SAMPLE_H
#define SL_METHODS_ADAPTIVE_METRIC_PILOT_SAMPLE_H

#include "geometry/kd_tree.h"
#include "methods/adaptive/cloud/whitening.h"
#include "samples/subsample.h"

/* Distinct rows by rising energy, and room to work on them. */
typedef struct {
    int d;
    int64_t count;
    double *x, *energy;
    double *image;           /* whitened */
    int64_t *basin, *size;   /* each point's basin, and each basin's count of points */
    double *offset, *weight; /* from the mean of its basin; 1 if the point counts toward the shape, else 0 */
    double *covariance;      /* the current estimate */
    double *scratch;         /* d numbers */
    double spacing; /* the lower quartile of the distances to the k-th neighbour, in the last flood */
} SlPilotSample;

bool sl_pilot_sample_create(const SlSubsample *subsample, int d, SlPilotSample *pilot);
void sl_pilot_sample_free(SlPilotSample *pilot);

/* Indexes the points' images. */
bool sl_pilot_sample_index(SlPilotSample *pilot, const SlWhitening *whitening, SlKdTree *tree);

/* The steps that pool the covariance within basins: find them, centre them, and then reshape the whitening
 * once or more. */
bool sl_pilot_sample_flood(SlPilotSample *pilot, const SlWhitening *whitening);
bool sl_pilot_sample_centre(SlPilotSample *pilot, const SlWhitening *whitening);
void sl_pilot_sample_reshape(SlPilotSample *pilot, SlWhitening *whitening);

#endif
