#include "methods/adaptive/fits/quadratic.h"

#include "base/linear.h"
#include "base/thresholds.h"

double sl_quadratic_value(const double *coefficients, int d, const double *z) {
    const double *row = coefficients + 1 + d;
    double value = coefficients[0];
    for (int a = 0; a < d; row += ++a)
        value += z[a] * (coefficients[1 + a] + sl_dot(row, z, a) + row[a] * z[a] / 2);
    return value;
}

void sl_quadratic_hessian(const double *coefficients, int d, double *hessian) {
    const double *entry = coefficients + 1 + d;
    for (int a = 0; a < d; a++)
        for (int b = 0; b <= a; b++)
            hessian[a * d + b] = hessian[b * d + a] = *entry++;
}

void sl_quadratic_design(int d, const double *z, double *terms, int64_t stride) {
    int64_t term = 0;
    terms[term++] = 1;
    for (int a = 0; a < d; a++)
        terms[stride * term++] = z[a];
    for (int a = 0; a < d; a++)
        for (int b = 0; b <= a; b++)
            terms[stride * term++] = z[a] * z[b] * (a == b ? 0.5 : 1);
}

bool sl_least_squares(const double *design, int terms, int64_t count, const double *target, double damping,
                      double *normal, double *coefficients) {
    const int64_t band = 16; /* rows of the design that stay in cache while the others stream past */
    for (int64_t first = 0; first < terms; first += band)
        for (int64_t a = first; a < terms; a++)
            for (int64_t b = first; b <= a && b < first + band; b++)
                normal[a * terms + b] = sl_dot(design + a * count, design + b * count, count);
    for (int64_t a = 0; a < terms; a++) {
        normal[a * terms + a] *= 1 + damping;
        coefficients[a] = sl_dot(design + a * count, target, count);
    }
    const bool regular = sl_cholesky(normal, terms, SL_FIT_SINGULAR_SHARE) == terms;
    sl_solve_lower(normal, terms, coefficients);
    sl_solve_upper(normal, terms, coefficients);
    return regular;
}
