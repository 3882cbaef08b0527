/* The slope of the energy along one column, more exactly than a quadratic gives it. No MPI. */
#ifndef SL_ESTIMATES_CONSTRAINTS_COLUMN_SLOPE_H
#define SL_ESTIMATES_CONSTRAINTS_COLUMN_SLOPE_H

#include "estimates/consistency/part.h"

typedef struct {
    double correction; /* the weighted sum of what the second fit adds to the terms */
    double misfit;     /* the variance that it leaves */
} SlColumnFit;

/* For each row of the part, the term of Stein's identity for a constant field: row `column` of the
 * covariance, along which the other columns follow their regression on this one. The terms have mean 0 under
 * exp(-h).
 *
 * A scale parameter is skewed, and stretches the others, so the residuals of the quadratic are fitted by
 * powers of the column times functions of the rest. The part
 * has a full covariance. False if memory ran out. */
bool sl_column_terms(const SlPicked *picked, const SlPart *part, int column, double *terms,
                     SlColumnFit *result);

#endif
