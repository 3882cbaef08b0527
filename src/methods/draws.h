/* How often each point was drawn. Both functions are collective, and store at `counts` a new array with one
 * count for each of this rank's points. */
#ifndef SL_METHODS_DRAWS_H
#define SL_METHODS_DRAWS_H

#include "methods/method.h"

/* Every row counts, with its repeats. */
SublevelStatus sl_count_draws(Sublevel *context, const SlBuild *build, double **counts);

/* A run of equal rows counts once: a chain that stays put has not found the point again. */
SublevelStatus sl_count_visits(Sublevel *context, const SlBuild *build, double **counts);

#endif
