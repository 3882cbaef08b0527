/* The points nearest to some location, in coordinates that make their covariance the identity, and
 * least-squares quadratics through their energies. Only a search uses MPI, through its finder. */
#ifndef SL_METHODS_ADAPTIVE_FITS_PATCH_H
#define SL_METHODS_ADAPTIVE_FITS_PATCH_H

#include "base/thresholds.h"
#include "methods/adaptive/cloud/finder.h"
#include "methods/adaptive/fits/quadratic.h"

/* Starts as sl_patch_of gives it, and can be filled again and again. Once memory has run out, `failed` is set
 * and every function here says no. */
typedef struct {
    const SlCloud *cloud;
    bool failed;
    SlFinder *finder;
    int64_t found, capacity;
    const SlSite **site;  /* nearest first; the caller may pick some, and move them to the front */
    double *centre_image; /* an image */

    /* Set by sl_patch_frame. */
    int64_t count;
    int d, terms;
    double base;    /* the lowest energy */
    double *z;      /* count by d */
    double *height; /* above the base */
    double *design; /* terms by count */
    double *mean, *factor;
    int64_t room;
} SlPatch;

/* Nothing else may use the finder meanwhile. */
static inline SlPatch sl_patch_of(SlFinder *finder) {
    return (SlPatch){.cloud = finder->cloud, .finder = finder};
}

static inline int64_t sl_ample_patch_size(int d) {
    return SL_PATCH_POINTS_A_TERM * (int64_t)sl_quadratic_terms(d) + SL_PATCH_SPARE_POINTS;
}

/* Finds the `count` nearest points, or all that there are. `centre_image` may be patch->centre_image. */
bool sl_patch_search(SlPatch *patch, const double *centre_image, int64_t count);
/* Takes the first `count` of those found. False if they do not span the space. */
bool sl_patch_frame(SlPatch *patch, int64_t count);
void sl_patch_free(SlPatch *patch);

void sl_patch_locate(const SlPatch *patch, const double *image, double *z);
void sl_patch_image(const SlPatch *patch, const double *z, double *image);

/* The standard deviation of the energies of the first `count` points found. */
double sl_patch_spread(const SlPatch *patch, int64_t count);

/* The least standard deviation of the framed points, in any direction, over the greatest. */
double sl_patch_thickness(SlPatch *patch);

/* The share of the patch's points that lie beyond z, seen from their mean. */
double sl_patch_share_beyond(const SlPatch *patch, const double *z);

/* Starts as {0}. */
typedef struct {
    double *coefficients, *normal;
    double residual_sd;       /* the residual standard deviation */
    double *curvature, *axes; /* the Hessian's eigenvalues, rising, and an eigenvector in each row */
    double *centre;           /* where the gradient vanishes */
    double height;            /* there */
    double *scratch;
} SlFit;

/* False if the points do not settle a quadratic with one stationary point. */
bool sl_patch_fit(SlPatch *patch, SlFit *fit);
/* The standard error of the sum of the coefficients times `weights`, which are overwritten. */
double sl_fit_error(const SlFit *fit, int terms, double *weights);
void sl_fit_free(SlFit *fit);

#endif
