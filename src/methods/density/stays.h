/* How chains move along one direction, apart from their jumps between modes. No MPI.
 *
 * All arrays have an entry for each row of the sample. */
#ifndef SL_METHODS_DENSITY_STAYS_H
#define SL_METHODS_DENSITY_STAYS_H

#include "methods/density/split_sample.h"

/* The median change from one row to the next in time, among the rows for which `member` equals `inside`; 0 if
 * there is none. */
double sl_typical_step(const SlSplitSample *sample, const bool *member, bool inside, const double *value,
                       double *scratch);

/* Gives each member its value less the mean of its stay: the rows of one chain from one jump to the next. */
void sl_centre_within_stays(const SlSplitSample *sample, const bool *member, const double *value,
                            double *centred);

#endif
