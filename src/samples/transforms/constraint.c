#include "samples/transforms/constraint.h"

#include <float.h>

/* How far inside a bound a value lies. A file that rounds to six digits can make that 0. */
static double distance(double inside, double bound) {
    return inside <= 0 ? fmax(2e-7 * fabs(bound), FLT_MIN) : inside;
}

static double above(SlConstraint constraint, const double *x) {
    const double low = constraint.kind == SL_ORDERED ? x[-1] : constraint.low;
    return distance(*x - low, low);
}

static double below(SlConstraint constraint, const double *x) {
    return distance(constraint.high - *x, constraint.high);
}

static bool has_low(SlConstraint constraint) {
    return constraint.kind == SL_ORDERED || (constraint.kind == SL_BOUNDS && isfinite(constraint.low));
}

static bool has_high(SlConstraint constraint) {
    return constraint.kind == SL_BOUNDS && isfinite(constraint.high);
}

double sl_unconstrained_value(SlConstraint constraint, const double *x) {
    if (sl_is_free(constraint))
        return *x;
    return (has_low(constraint) ? log(above(constraint, x)) : 0) -
           (has_high(constraint) ? log(below(constraint, x)) : 0);
}

double sl_jacobian(SlConstraint constraint, const double *x) {
    return (has_low(constraint) ? above(constraint, x) : 1) *
           (has_high(constraint) ? below(constraint, x) : 1) /
           (has_low(constraint) && has_high(constraint) ? constraint.high - constraint.low : 1);
}

double sl_log_jacobian_slope(SlConstraint constraint, const double *x) {
    return (has_low(constraint) ? 1 / above(constraint, x) : 0) -
           (has_high(constraint) ? 1 / below(constraint, x) : 0);
}

/* The isometric log ratios have the Jacobian sqrt(K) times the product of the parts. Stretching them by this
 * gives that of the sampler's own map. */
static double simplex_stretch(SlConstraint first) {
    const double power = first.map == SL_SIMPLEX_STICK_BREAKING ? 0.5
                         : first.map == SL_SIMPLEX_CLR          ? -0.5
                                                                : 0;
    return pow(first.parts, power / (first.parts - 1));
}

static void unconstrain_simplex(const SlConstraint *constraints, int c, const double *x, double *y) {
    const double stretch = simplex_stretch(constraints[c]);
    double sum = log(distance(x[c], 0));
    for (int k = 1; constraints[c].next >= 0; k++, c = constraints[c].next) {
        const double next = log(distance(x[constraints[c].next], 0));
        y[c] = stretch * (sum - k * next) / sqrt(k * (k + 1.0));
        sum += next;
    }
    y[c] = 0;
}

static void constrain_simplex(const SlConstraint *constraints, int first, const double *y, double *x) {
    const double stretch = simplex_stretch(constraints[first]);
    double sum = x[first] = 0, top = 0;
    for (int k = 1, c = first; constraints[c].next >= 0; k++, c = constraints[c].next) {
        sum += x[constraints[c].next] = (sum - y[c] / stretch * sqrt(k * (k + 1.0))) / k;
        top = fmax(top, x[constraints[c].next]);
    }
    sum = 0;
    for (int c = first; c >= 0; c = constraints[c].next)
        sum += x[c] = exp(x[c] - top);
    for (int c = first; c >= 0; c = constraints[c].next)
        x[c] /= sum;
}

void sl_unconstrain(const SlConstraint *constraints, int d, const double *x, double *y) {
    for (int c = 0; c < d; c++)
        if (constraints[c].kind != SL_SIMPLEX)
            y[c] = sl_unconstrained_value(constraints[c], x + c);
        else if (constraints[c].parts > 0)
            unconstrain_simplex(constraints, c, x, y);
}

void sl_constrain(const SlConstraint *constraints, int d, const double *y, double *x) {
    for (int c = 0; c < d; c++) {
        const SlConstraint constraint = constraints[c];
        if (constraint.kind == SL_SIMPLEX) {
            if (constraint.parts > 0)
                constrain_simplex(constraints, c, y, x);
        } else if (has_low(constraint) && has_high(constraint)) {
            x[c] = constraint.low + (constraint.high - constraint.low) / (1 + exp(-y[c]));
        } else if (has_low(constraint)) {
            x[c] = (constraint.kind == SL_ORDERED ? x[c - 1] : constraint.low) + exp(y[c]);
        } else {
            x[c] = has_high(constraint) ? constraint.high - exp(-y[c]) : y[c];
        }
    }
}

void sl_link_simplex(SlConstraint *constraints, const bool *members, int first, int end, SlSimplexMap map) {
    int next = -1, parts = 0;
    for (int c = end - 1; c >= first; c--) {
        if (members && !members[c])
            continue;
        constraints[c] = (SlConstraint){.kind = SL_SIMPLEX, .low = 0, .high = 1, .map = map, .next = next};
        next = c;
        parts++;
    }
    if (next >= 0)
        constraints[next].parts = parts;
}

bool sl_sums_to_one(const SlConstraint *constraints, int first, const double *x) {
    const double tolerance = 1e-4; /* of parts written with five digits */
    double sum = 0;
    for (int c = first; c >= 0; c = constraints[c].next)
        sum += x[c] >= 0 ? x[c] : NAN;
    return fabs(sum - 1) < tolerance;
}
