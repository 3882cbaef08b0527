/* How far a target can be heated before it stops being a distribution. No MPI. */
#ifndef SL_MODEL_SAMPLING_TAILS_H
#define SL_MODEL_SAMPLING_TAILS_H

#include "model/search/surface.h"

/* The temperature from which the integral of exp(-h / T) diverges, judged along rays from an evaluated point;
 * INFINITY if none shows a tail that falls as a power of the distance. A narrow ridge between the rays
 * escapes it. */
double sl_improper_temperature(SlSurface surface, const double *centre, SlRandom *random);

#endif
