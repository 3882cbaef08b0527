/* The directions that best tell groups of rows apart (Fisher 1936). No MPI. */
#ifndef SL_GEOMETRY_DISCRIMINANTS_H
#define SL_GEOMETRY_DISCRIMINANTS_H

#include <stdbool.h>
#include <stdint.h>

/* The caller provides the arrays. */
typedef struct {
    int64_t d, count;     /* coordinates and groups */
    double *size, *means; /* of each group; the means are whitened */
    double *factor;       /* of the covariance within groups, as from sl_cholesky */
} SlGroupShape;

/* Fits the shape to the first `fitted` of `count` rows. `residuals`, which may be `x`, gets each row's
 * whitened offset from its group's mean. */
void sl_whiten_within_groups(const SlGroupShape *shape, const double *x, const int32_t *group, int64_t fitted,
                             int64_t count, double *residuals);

/* Centres the means, and fills `axes` (count by d, zeroed) with their principal axes by falling spread. Each
 * group counts alike, so a small one keeps its direction. Returns how many axes there are, or -1 if memory
 * ran out. sl_solve_upper with the factor turns an axis into a function of the rows. */
int sl_discriminant_axes(const SlGroupShape *shape, double *axes);

#endif
