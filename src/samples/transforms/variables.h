/* Variables: runs of columns such as sigma, w.1 to w.3, or x[0,0] to x[2,1]. No MPI. */
#ifndef SL_SAMPLES_TRANSFORMS_VARIABLES_H
#define SL_SAMPLES_TRANSFORMS_VARIABLES_H

#include "samples/transforms/constraint.h"

/* The column after the last of the variable that has column `first`. */
int sl_variable_end(const SlStrings *names, int first);

/* Adds the name of the columns from `first` to before `end`: the variable's, unless they are one element. */
void sl_add_variable_name(SlText *text, const SlStrings *names, int first, int end);

/* Whether the columns are a scalar, any part of a vector, or all of an array of more axes. A triangle of a
 * matrix is not. */
bool sl_is_whole_array(const SlStrings *names, int first, int end);

/* Sets `found` if the variable is one simplex in each of `count` rows, or a matrix of them along its first or
 * last axis, and then links them. Otherwise its constraints become undeclared. False if memory ran out. */
bool sl_find_simplexes(const SlStrings *names, int first, int end, const double *x, int64_t count,
                       SlSimplexMap map, SlConstraint *constraints, bool *found);

#endif
