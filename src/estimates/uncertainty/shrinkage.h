/* The error of a nested run's log Z. Each death shrinks the prior volume by a random factor, of which the
 * weights use only the mean (Skilling 2006). */
#ifndef SL_ESTIMATES_UNCERTAINTY_SHRINKAGE_H
#define SL_ESTIMATES_UNCERTAINTY_SHRINKAGE_H

#include "tree/tree.h"

/* Collective: sets log_z_interval, if the samples are a whole nested run and the tree has none. */
SublevelStatus sl_add_shrinkage_error(Sublevel *context, SublevelTree *tree);

#endif
