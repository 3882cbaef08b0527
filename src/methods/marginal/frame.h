/* The coordinates in which -marginal estimates a density: the user's own, whitened within their modes; or, if
 * they are many, the directions in which the modes differ. */
#ifndef SL_METHODS_MARGINAL_FRAME_H
#define SL_METHODS_MARGINAL_FRAME_H

#include "methods/subspace/subspace.h"

/* Starts as {0}. */
typedef struct {
    SlSubspace subspace;   /* its `projected` holds the images */
    SlWhitening whitening; /* leaves a projection as it is */
    bool is_projected;
    double log_unit; /* of the volume of a unit cube of images */
    double *no_period;
} SlFrame;

/* Collective: also finds the modes of the density. */
SublevelStatus sl_frame_create(Sublevel *context, const SublevelSamples *samples, SlFrame *frame);
void sl_frame_free(SlFrame *frame);

/* On rank 0. */
static inline const double *sl_frame_sample_images(const SlFrame *frame, const SublevelSamples *samples) {
    return frame->subspace.projected + samples->count * frame->whitening.width;
}

/* Local, on rank 0: the user's coordinates of an image. For a projection, they are the mean of the rows near
 * it. `scratch` holds a row. */
void sl_frame_locate(const SlFrame *frame, const SublevelSamples *samples, const double *image,
                     double *scratch, double *x);

#endif
