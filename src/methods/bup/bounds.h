/* How many connected components a ring has, judged from the lengths of its spanning tree's edges. */
#ifndef SL_METHODS_BUP_BOUNDS_H
#define SL_METHODS_BUP_BOUNDS_H

#include "geometry/kd_tree.h"

/* The paper's constants. */
typedef struct {
    double delta_low, delta_high, alpha;
    int64_t k_max, n_min;
    bool no_interpolation;
} SlBupRules;

typedef struct {
    int low, high; /* K_L and K_H */
} SlBounds;

/* Section 3.4. The edges rise in length. Fills the k_max values of `p_hat`; those that a small ring has too
 * few edges for are NaN. */
SlBounds sl_continuous_bounds(const SlBupRules *rules, const SlEdge *edges, int64_t count, int dimension,
                              double *p_hat);

/* Section 5.3. Each of the ring's `repeats` is a further edge, of length zero. */
SlBounds sl_discrete_bounds(const SlBupRules *rules, const SlEdge *edges, int64_t count, double repeats);

#endif
