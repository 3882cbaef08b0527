/* Chains that only jitter where they started also leave gaps between them. But in a mode that is properly
 * sampled the energy is about s^2 / 2 along any standardised direction s, and theirs is straight. No MPI. */
#ifndef SL_METHODS_DENSITY_CURVATURE_H
#define SL_METHODS_DENSITY_CURVATURE_H

#include "methods/density/split_sample.h"

/* Replaces `along` by values in the direction from the group to the other rows, under the group's own
 * covariance; unless it has too few rows, or memory runs out. A direction that was learnt from several groups
 * holds a little of the quick coordinates, which would hide that a chain only drifts. */
void sl_purify_direction(const SlSplitSample *sample, const bool *member, double *along);

/* Whether the group's energies are clearly too flat along a direction; or, if it is so narrow and high that
 * it could hold no weight as a mode, not clearly curved. Both arrays have an entry for each row, and `worth`
 * is that of sl_held_out_worth. False also if memory ran out. */
bool sl_lacks_bowl(const SlSplitSample *sample, const bool *member, const double *along, double worth);

#endif
