/* The maps from constrained parameters x to the unconstrained y in which Stan, PyMC and NumPyro sample. Each
 * has the sampler's Jacobian |dx / dy|, which is all that an integral over y depends on. No MPI. */
#ifndef SL_SAMPLES_TRANSFORMS_CONSTRAINT_H
#define SL_SAMPLES_TRANSFORMS_CONSTRAINT_H

#include <math.h>

#include "samples/samples.h"

typedef enum {
    SL_UNDECLARED,
    SL_BOUNDS,  /* y is x, the log of its distance from one bound, or the log odds between two */
    SL_ORDERED, /* y is the log of the step up from the column before */
    SL_SIMPLEX  /* the first K - 1 parts become log ratios, and the last 0 */
} SlConstraintKind;

/* Of one column. */
typedef struct {
    SlConstraintKind kind;
    double low, high; /* may be infinite; SL_ORDERED keeps those of its vector's first column */
    SlSimplexMap map;
    int parts, next; /* of a simplex: K at its first column and 0 at the others; the next column, or -1 */
} SlConstraint;

static inline SlConstraint sl_bounds(double low, double high) {
    return (SlConstraint){.kind = SL_BOUNDS, .low = low, .high = high};
}

static inline bool sl_is_free(SlConstraint constraint) {
    return constraint.kind <= SL_BOUNDS &&
           !(constraint.kind && (isfinite(constraint.low) || isfinite(constraint.high)));
}

/* What a vector's constraint means for its element at `position`. */
static inline SlConstraint sl_constraint_of_element(SlConstraint vector, int position) {
    return vector.kind == SL_ORDERED && position == 0 ? sl_bounds(vector.low, vector.high) : vector;
}

/* Map a row. The two arrays are apart. A value on or beyond a bound is moved just inside it. */
void sl_unconstrain(const SlConstraint *constraints, int d, const double *x, double *y);
void sl_constrain(const SlConstraint *constraints, int d, const double *y, double *x);

/* For a column that is no part of a simplex, whose value is at `x` within its row: y, dx / dy, and the
 * derivative of log(dx / dy) with respect to x. */
double sl_unconstrained_value(SlConstraint constraint, const double *x);
double sl_jacobian(SlConstraint constraint, const double *x);
double sl_log_jacobian_slope(SlConstraint constraint, const double *x);

/* Links the columns from `first` to before `end` into one simplex: those marked in `members`, or all. */
void sl_link_simplex(SlConstraint *constraints, const bool *members, int first, int end, SlSimplexMap map);
/* Whether the parts of the simplex that starts at column `first` sum to 1 in this row, but for rounding. */
bool sl_sums_to_one(const SlConstraint *constraints, int first, const double *x);

#endif
