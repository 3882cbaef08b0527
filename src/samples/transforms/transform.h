/* Moves samples into the sampler's own coordinates, and back. All local. */
#ifndef SL_SAMPLES_TRANSFORMS_TRANSFORM_H
#define SL_SAMPLES_TRANSFORMS_TRANSFORM_H

#include "samples/transforms/constraint.h"

/* Starts as {0}, which changes nothing. */
typedef struct {
    int d;
    SlConstraint *constraints; /* one for each coordinate */
    double *stored;            /* while the samples are moved: the columns that changed, as they were */
    double *row;               /* room for one */
} SlTransform;

/* All undeclared. False if memory ran out. */
bool sl_transform_create(int d, SlTransform *transform);
void sl_transform_free(SlTransform *transform);

/* How many columns it changes. */
int sl_transform_width(const SlTransform *transform);

/* False if memory ran out. The rows must not be dropped or moved until they are restored, to the last bit. */
bool sl_transform_samples(SlTransform *transform, SublevelSamples *samples);
void sl_restore_samples(SlTransform *transform, SublevelSamples *samples);

/* In place. A point whose place is not known stays so. */
void sl_unconstrain_points(const SlTransform *transform, double *points, int64_t count);
void sl_constrain_points(const SlTransform *transform, double *points, int64_t count);

#endif
