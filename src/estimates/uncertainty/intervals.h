/* Intervals for masses, and for any sum of them. Local, unless they take a context. */
#ifndef SL_ESTIMATES_UNCERTAINTY_INTERVALS_H
#define SL_ESTIMATES_UNCERTAINTY_INTERVALS_H

#include "tree/tree.h"

enum { SL_MOST_BLOCKS = 128, SL_MOST_FACTORS = 256 };

/* The influence of each block of samples on each mass (influence.h). The rows of a sum of masses add up to
 * the sum's row. Starts as {0}. */
typedef struct {
    int runs, blocks; /* as in blocks.h; there are no blocks if the errors are not known */
    int factors;      /* further columns after the blocks: one standard error of each independent factor */
    double *values;   /* a row for each node's mass, then one for each leaf's basin_mass; free() them */
} SlDeviations;

static inline int sl_deviations_width(const SlDeviations *deviations) {
    return deviations->blocks + deviations->factors;
}

static inline double *sl_deviations_row(const SlDeviations *deviations, int64_t row) {
    return deviations->values + row * sl_deviations_width(deviations);
}

/* The 90% interval of a mass whose deviations are `row`. */
SlInterval sl_mass_interval(const SlDeviations *deviations, const double *row, double mass);

/* Sets every mass_interval and basin_mass_interval. */
SublevelStatus sl_set_mass_intervals(Sublevel *context, SublevelTree *tree, const SlDeviations *deviations);

/* Each of these gives false if memory ran out. */

bool sl_store_deviations(SublevelTree *tree, const SlDeviations *deviations);

/* Reads the deviations stored in `tree`, and sums them for its simplified copy `folded`. `branch_of` and
 * `basin_of` map the nodes and leaves of `tree` to those of `folded`. */
bool sl_load_deviations(const SublevelTree *tree, const SublevelTree *folded, const int32_t *branch_of,
                        const int32_t *basin_of, SlDeviations *deviations);

#endif
