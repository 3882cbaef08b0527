#include "base/autocorrelation.h"

#include <math.h>

#include "base/linear.h"

static double lagged_products(const double *terms, int series, int length, int lag) {
    double sum = 0;
    for (const double *at = terms; lag < length && series > 0; series--, at += length)
        sum += sl_dot(at, at + lag, length - lag);
    return sum;
}

/* Geyer's (1992) initial monotone sequence gives the integrated autocorrelation time. The terms are centred
 * on their own mean, which biases the variance low; (n + 1) / n, for n degrees of freedom, corrects that as
 * Bessel's factor does. */
SlSumError sl_sum_error(const double *terms, int series, int length) {
    const double count = (double)series * length, squares = lagged_products(terms, series, length, 0);
    double sum = -squares, last = INFINITY;
    int lags = 0;
    for (; lags < length; lags += 2) {
        last = fmin(last, lagged_products(terms, series, length, lags) +
                              lagged_products(terms, series, length, lags + 1));
        if (!(last > 0))
            break;
        sum += 2 * last;
    }
    const double time = squares > 0 ? fmax(sum / squares, 1) : 1;
    const double degrees_of_freedom = fmax(count / fmin(2 * time - 1, length) - 1, 1);
    return (SlSumError){squares * time * (degrees_of_freedom + 1) / degrees_of_freedom, degrees_of_freedom};
}

/* Fisher's expansion in 1 / degrees of freedom: within 1% from 1 degree of freedom on. */
double sl_t_quantile_95(double degrees_of_freedom) {
    const double u = 1 / degrees_of_freedom;
    return 1.644854 + u * (1.523769 + u * (1.420203 + u * (0.983002 + u * (0.433876 + u * 0.308))));
}
