/* Whether a region between two modes is emptier than one of the same size at a mode. No MPI. */
#ifndef SL_METHODS_DENSITY_DIP_H
#define SL_METHODS_DENSITY_DIP_H

#include <math.h>
#include <stdint.h>

/* The evidence that the peak's density is over `ratio` times the trough's, from independent counts: the log
 * of the binomial likelihood ratio. If it is not, evidence G or more has a chance below exp(-G) (Chernoff's
 * bound). */
static inline double sl_dip_evidence(double peak, double trough, double ratio) {
    const double total = peak + trough;
    if (!(peak > ratio * trough))
        return 0;
    return peak * log(peak * (1 + ratio) / (total * ratio)) +
           (trough > 0 ? trough * log(trough * (1 + ratio) / total) : 0);
}

#endif
