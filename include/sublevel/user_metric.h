/* What a shared library defines to be a metric: `sublevel tree samples.h5 -metric ./libmine.so`.
 *
 * This header needs no MPI, and the library links against nothing of ours. Every rank loads its own copy and
 * calls it from one thread. One library may be both a metric and a model. */
#ifndef SUBLEVEL_USER_METRIC_H
#define SUBLEVEL_USER_METRIC_H

#ifdef __cplusplus
extern "C" {
#endif
#pragma GCC visibility push(default)

/* Required: the distance between two samples, each of `dimension` numbers. It must be finite, symmetric, 0
 * from a sample to itself, and obey the triangle inequality: searches rely on that. */
double sublevel_user_distance(const double *a, const double *b, int dimension);

/* Optional: 1 if distances are whole numbers, and states at distance one are neighbours. */
int sublevel_user_is_discrete(void);

#pragma GCC visibility pop
#ifdef __cplusplus
}
#endif

#endif
