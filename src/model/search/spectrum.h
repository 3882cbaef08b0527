/* The eigenvalues and eigenvectors of a Hessian. No MPI.
 *
 * This is the inner loop of a search for saddles. It takes a tenth of the time of sl_eigen's Jacobi sweeps in
 * 40 dimensions and, like them, rounds alike on every CPU and for any number of threads. */
#ifndef SL_MODEL_SEARCH_SPECTRUM_H
#define SL_MODEL_SEARCH_SPECTRUM_H

#include <stdint.h>

/* As sl_eigen. `scratch` has room for 2 * size numbers. */
void sl_find_spectrum(double *matrix, int64_t size, double *values, double *vectors, double *scratch);

#endif
