/* The orthonormal basis in which whitened rows are most nearly independent, by the symmetric form of FastICA
 * (Hyvarinen 1999). No MPI. */
#ifndef SL_ESTIMATES_EVIDENCE_INDEPENDENT_AXES_H
#define SL_ESTIMATES_EVIDENCE_INDEPENDENT_AXES_H

#include "base/dense.h"

/* Fills `axes`, one in each row. False if no basis is found, or memory ran out. */
bool sl_independent_axes(SlMatrix rows, double *axes);

#endif
