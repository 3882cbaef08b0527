/* A model of the energy that assumes no shape, and knows where it is unsure: a quadratic plus a Gaussian
 * process (universal kriging). Its error grows with the distance from the points. No MPI. */
#ifndef SL_METHODS_ADAPTIVE_FITS_KRIGING_H
#define SL_METHODS_ADAPTIVE_FITS_KRIGING_H

#include "methods/adaptive/fits/patch.h"

/* The covariance at distance r is variance / (1 + (r / length)^2), plus variance * nugget at r = 0. */
typedef struct {
    const SlPatch *patch;
    double squared_length, nugget, variance;
    double *factor; /* L, the Cholesky factor of the points' correlations */
    double *design; /* L^-1 times each of the quadratic's terms */
    double *normal; /* the Cholesky factor of their normal matrix */
    double *trend;  /* the quadratic */
    double *weight; /* of each point's correlation function */
    double *scratch;
} SlKriging;

/* Frames points all round `centre`, reaching past any crowd, such as a nested run leaves at a minimum. */
bool sl_kriging_frame(SlPatch *patch, const double *centre);

/* Fits the framed patch, which must outlive the model. Free the model even if this gives false. */
bool sl_kriging_fit(SlPatch *patch, SlKriging *model);
void sl_kriging_free(SlKriging *model);

/* Heights are above the patch's base, and z is in its frame. `gradient` and `hessian` may both be NULL. */
double sl_kriging_height(const SlKriging *model, const double *z, double *gradient, double *hessian);
double sl_kriging_error(const SlKriging *model, const double *z);

#endif
