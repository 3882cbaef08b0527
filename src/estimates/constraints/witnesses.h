/* What tells the candidates for a variable's constraint apart. Each adds to their chi-squared. No MPI. */
#ifndef SL_ESTIMATES_CONSTRAINTS_WITNESSES_H
#define SL_ESTIMATES_CONSTRAINTS_WITNESSES_H

#include "estimates/constraints/candidates.h"

/* The energies. In coordinates y, the samples' density is exp(-h) times the Jacobian of y over the sampler's
 * Jacobian, and the gradient of its log has mean 0 (Stein's identity for a constant field). So a wrong
 * Jacobian shows as a shift between the samples and the minimum of their energies, of about (spread /
 * distance from the bound) standard deviations. `frame` holds the picked rows under each variable's first
 * candidate. False if memory ran out. */
bool sl_weigh_by_energies(const SlPicked *stored, const SlPicked *frame, SlVariable *variables, int count);

/* The variance of each unconstrained parameter that the sampler measured while it tuned the first chain; NaN
 * where that is not known. */
void sl_weigh_by_variances(const SlPicked *stored, const double *variance, SlVariable *variables, int count);

#endif
