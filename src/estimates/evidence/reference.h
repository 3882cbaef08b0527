/* The reference density g of a local evidence: normal, cut at a radius and at a box. No MPI. */
#ifndef SL_ESTIMATES_EVIDENCE_REFERENCE_H
#define SL_ESTIMATES_EVIDENCE_REFERENCE_H

#include <stdbool.h>
#include <stdint.h>

/* The caller provides the arrays. */
typedef struct {
    int d;
    double *mean, *factor; /* of the normal density; the Cholesky factor of its covariance */
    double *scratch;       /* d numbers */

    /* Set by sl_reference_cut. At the whitened point z, log g = log_scale - |z|^2 / 2. */
    double squared_radius, log_scale;
    double *centroid; /* g's true mean, whitened */
    double inner;     /* the share of g within `squared_inner_radius` */
    double squared_inner_radius;
    double box_variance; /* of log_scale and of the centroid, where the box made them random */
} SlReference;

/* Both set the mean and factor from `count` weighted rows, and give false if those do not settle them. The
 * first matches the rows' moments. The second fits a quadratic to their energies, which is right even if the
 * rows are spread too little; it sets `failed` if memory ran out. */
bool sl_reference_from_moments(SlReference *reference, const double *x, const double *weight, int64_t count);
bool sl_reference_from_energies(SlReference *reference, const double *x, const double *weight,
                                const double *energy, int64_t count, bool *failed);

/* What the samples show of the support. */
typedef struct {
    const double *low, *high; /* their box */
    double least_beyond;      /* a face counts only with this share of the normal density beyond it */
    const double *normal;     /* NULL, or one more face: normal . z <= reach, in whitened coordinates */
    double reach;
} SlSupport;

/* Seeks the plane nearest the mean that has all of `count` rows on one side. Fills `normal`, and returns the
 * plane's distance. `white` has room for the rows. */
double sl_reference_find_edge(const SlReference *reference, const double *x, int64_t count, double *white,
                              double *normal);

/* False if next to nothing is left. */
bool sl_reference_cut(SlReference *reference, double squared_radius, const SlSupport *support);

/* Returns |z|^2. */
double sl_reference_whiten(const SlReference *reference, const double *x, double *z);

#endif
