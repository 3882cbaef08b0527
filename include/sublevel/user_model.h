/* What a shared library defines to be a model: `sublevel explore -model ./libmine.so`.
 *
 * This header needs no MPI, and the library links against nothing of ours. Every rank loads its own copy and
 * calls it from one thread. `data` is what sublevel_user_create stored, or NULL. */
#ifndef SUBLEVEL_USER_MODEL_H
#define SUBLEVEL_USER_MODEL_H

#ifdef __cplusplus
extern "C" {
#endif
#pragma GCC visibility push(default)

/* Required: the number of coordinates. */
int sublevel_user_dimension(void *data);
/* Required: h(x) = -log density, up to a constant; INFINITY outside the support. NaN stops the run. */
double sublevel_user_energy(void *data, const double *x);

/* The rest are optional. */

/* Called first, with the value of -model_argument or "". Returns NULL, or a message that stops the run. */
const char *sublevel_user_create(const char *argument, void **data);
/* Called last, unless sublevel_user_create failed. */
void sublevel_user_destroy(void *data);
/* Called only where the energy is finite. Finite differences stand in for it. */
void sublevel_user_gradient(void *data, const double *x, double *gradient);
/* The arrays arrive holding -INFINITY and INFINITY. The energy is never asked for outside the bounds. */
void sublevel_user_bounds(void *data, double *lower, double *upper);
/* The array arrives holding 0, for no period. A periodic coordinate has no bounds. */
void sublevel_user_periods(void *data, double *period);
/* The name of a coordinate, counted from 0. It is copied at once. */
const char *sublevel_user_name(void *data, int coordinate);
/* Fills in starting point number `index`, counted from 0, and returns 1; past the last, returns 0. */
int sublevel_user_start(void *data, int index, double *x);
/* With -symmetric: nonzero if a symmetry maps `a` onto `b`. They are two minima, or two saddles, of equal
 * energy, each within about a thousandth of a mode's width. Without it, their curvatures are compared. */
int sublevel_user_same(void *data, const double *a, const double *b);

#pragma GCC visibility pop
#ifdef __cplusplus
}
#endif

#endif
