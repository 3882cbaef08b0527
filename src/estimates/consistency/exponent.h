/* The exponent b for which the picked rows are draws from exp(-b h). No MPI.
 *
 * Stein's identity for the field x - mean gives b E[(x - mean) . grad h] = d: equipartition. It is applied
 * within windows, so it does not matter how often chains visit each mode. The same field times h gives a
 * second equation, which fails where no exponent explains the rows, as with stragglers or slanting walls. */
#ifndef SL_ESTIMATES_CONSISTENCY_EXPONENT_H
#define SL_ESTIMATES_CONSISTENCY_EXPONENT_H

#include "estimates/consistency/picked.h"

typedef enum {
    SL_NOT_JUDGED, /* the rows are too few, or no quadratics fit their energies */
    SL_AGREES,
    SL_TOO_COLD, /* b > 1 */
    SL_TOO_HOT,  /* 0 < b < 1 */
    SL_EVEN,     /* b = 0: the rows take no notice of the energy */
    SL_REVERSED  /* b < 0 */
} SlAgreement;

typedef struct {
    SlAgreement agreement;
    double value, error; /* the error includes what the fits may have missed */
    double doubt;        /* the variance that the fits leave, over that which they explain */
} SlExponent;

/* False if memory ran out. */
bool sl_estimate_exponent(const SlPicked *picked, SlExponent *exponent);

#endif
