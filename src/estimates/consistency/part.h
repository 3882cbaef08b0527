/* The rows in one window, and a quadratic fitted to their energies, which stands in for the gradient that no
 * file holds. No MPI.
 *
 * Stein's identity: under exp(-h), any smooth field g that vanishes at the edge of the support has
 * E[g . grad h] = E[div g]. The residuals of a least-squares fit are orthogonal to both sides, so with the
 * fit in place of h the identity errs only to second order in them. */
#ifndef SL_ESTIMATES_CONSISTENCY_PART_H
#define SL_ESTIMATES_CONSISTENCY_PART_H

#include "estimates/consistency/windows.h"

/* Starts as {0}. */
typedef struct {
    const SlComponent *component;
    int64_t count; /* 0 if there are too few rows to fit */
    int64_t *row;
    double *weight, mass; /* the row's times the window's; and their sum */
    double effective_rows;
    double *fitted, *residual; /* the energy is their sum and a constant; each has mean 0 */
    double misfit;             /* the variance of the residuals, allowing for the terms fitted */
    double *slope, *fade;      /* count by d: the gradients of the fit, and of the log of the window */
} SlPart;

/* False if memory ran out. */
bool sl_part_create(const SlPicked *picked, const SlWindows *windows, int window, SlPart *part);
void sl_part_free(SlPart *part);

#endif
