/* A model of the energy across a ridge: -log(exp(-a) + exp(-b)), for two quadratics a and b. It is exact
 * where two normal densities meet, and keeps the sharp crest that one quadratic would round off. No MPI. */
#ifndef SL_METHODS_ADAPTIVE_FITS_RIDGE_H
#define SL_METHODS_ADAPTIVE_FITS_RIDGE_H

#include "methods/adaptive/fits/patch.h"

typedef struct {
    double z[SL_MOST_FITTED_DIMENSIONS];
    double height;
    double residual_sd; /* the residual standard deviation; INFINITY if the model has no saddle */
} SlSaddle;

/* `side` says for each point of the framed patch which side it is thought to lie on. */
SlSaddle sl_fit_ridge(SlPatch *patch, const bool *side);

#endif
