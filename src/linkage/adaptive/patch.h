/* The points nearest to some spot, in coordinates that make their covariance the identity, and least-squares
 * quadratics through their energies. No MPI. */
#ifndef SL_LINKAGE_ADAPTIVE_PATCH_H
#define SL_LINKAGE_ADAPTIVE_PATCH_H

#include "linkage/adaptive/cloud.h"

/* A fit's work grows as the sixth power of the dimension. */
enum { SL_MOST_FITTED_DIMENSIONS = 50 };

/* Starts as {.cloud = cloud}, and can be filled again and again. Once memory has run out, `failed` is set
 * and every function here says no. */
typedef struct {
    const SlCloud *cloud;
    bool failed;
    int64_t found, capacity;
    int64_t *place; /* nearest first */
    double *squared;
    double *spot; /* an image */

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

static inline int sl_quadratic_terms(int d) {
    return (d + 1) * (d + 2) / 2;
}

/* Finds the `count` nearest points, or all that there are. `spot` may be patch->spot. */
bool sl_patch_search(SlPatch *patch, const double *spot, int64_t count);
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

/* A quadratic is an array of coefficients: the constant, the gradient, and the lower half of the Hessian. */
double sl_quadratic_value(const double *coefficients, int d, const double *z);
void sl_quadratic_hessian(const double *coefficients, int d, double *hessian);
/* The terms at z, `stride` apart. */
void sl_quadratic_design(int d, const double *z, double *terms, int64_t stride);

/* Least squares for a design of `terms` by `count`. `normal` (terms by terms) is left as the Cholesky factor
 * of the normal matrix, whose diagonal is first raised by the share `damping`. False if it is singular. */
bool sl_least_squares(const double *design, int terms, int64_t count, const double *target, double damping,
                      double *normal, double *coefficients);

/* Starts as {0}. */
typedef struct {
    double *coefficients, *normal;
    double noise;             /* the residual standard deviation */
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
