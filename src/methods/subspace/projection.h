/* A linear map from the coordinates to the few directions in which modes differ. */
#ifndef SL_METHODS_SUBSPACE_PROJECTION_H
#define SL_METHODS_SUBSPACE_PROJECTION_H

#include "methods/density/split_sample.h"

/* How a coordinate becomes a standardised feature; or two, its cosine and sine, if it goes round a circle. */
typedef struct {
    double origin, period;
    double per_unit; /* 0 for a constant */
    double step;     /* of its rounding, over which it is dithered */
    bool circular;
    bool folded; /* a circle with one peak at most gives only one feature, a triangle wave */
} SlFeature;

/* Starts as {0}. */
typedef struct {
    int dimension;
    int width; /* features */
    SlFeature *features;
    int64_t rank;   /* directions */
    double *matrix; /* rank by width */
} SlProjection;

/* Collective: sets the features, from rank 0's sample, but no directions. */
SublevelStatus sl_projection_create(Sublevel *context, const SublevelSamples *samples,
                                    const SlSplitSample *sample, SlProjection *projection);
void sl_projection_free(SlProjection *projection);

/* Local. `row` numbers the dither. */
void sl_features_of(const SlProjection *projection, const double *x, int64_t row, double *features);
/* Local; `scratch` holds the features. The same on any CPU but for the cosines and sines. */
void sl_project(const SlProjection *projection, const double *x, int64_t row, double *scratch, double *image);

#endif
