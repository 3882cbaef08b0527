#include "methods/bup/bounds.h"

#include "base/memory.h"
#include "base/numerics.h"

/* log r^p. Powers are kept as logarithms because they overflow in high dimension. */
static double log_power(const SlEdge *edge, int dimension) {
    return 0.5 * dimension * log(edge->squared);
}

/* log theta_k for k below `terms`: the exponential's mean, estimated with the k longest edges censored. */
static void censored_log_means(const SlEdge *edges, int64_t count, int dimension, int terms,
                               double *log_theta) {
    const double pivot = log_power(&edges[count - terms], dimension);
    double shorter = 0;
    for (int64_t i = 0; i < count - terms; i++)
        shorter += exp(log_power(&edges[i], dimension) - pivot);
    double log_sum = pivot + log(shorter);
    for (int k = terms - 1; k >= 0; k--) {
        double longest = log_power(&edges[count - 1 - k], dimension);
        log_sum = sl_log_add(log_sum, longest);
        log_theta[k] = sl_log_add(log_sum, log(k) + longest) - log((double)(count - k));
    }
}

static int first_above(const double *p_hat, int terms, double delta) {
    int k = 0;
    while (k < terms - 1 && p_hat[k] <= delta / terms)
        k++;
    return k;
}

SlBounds sl_continuous_bounds(const SlBupRules *rules, const SlEdge *edges, int64_t count, int dimension,
                              double *p_hat) {
    int terms = 0;
    while (terms < sl_min(rules->k_max, count) && edges[count - 1 - terms].squared > 0)
        terms++;
    for (int k = terms; k < rules->k_max; k++)
        p_hat[k] = NAN;
    if (terms == 0)
        return (SlBounds){1, 1};

    double *log_theta = p_hat, log_total = -INFINITY;
    censored_log_means(edges, count, dimension, terms, log_theta);
    for (int k = 0; k < terms; k++)
        log_total = sl_log_add(log_total, -log_theta[k]);
    for (int k = 0; k < terms; k++)
        p_hat[k] = exp(-log_theta[k] - log_total);
    return (SlBounds){1 + first_above(p_hat, terms, rules->delta_low),
                      1 + first_above(p_hat, terms, rules->delta_high)};
}

SlBounds sl_discrete_bounds(const SlBupRules *rules, const SlEdge *edges, int64_t count, double repeats) {
    SlBounds bounds = {1, 1};
    double sum = 0;
    for (int64_t i = 0; i < count; i++)
        sum += sqrt(edges[i].squared);
    for (int k = 1; k < rules->k_max && k <= count; k++) {
        double censored = sqrt(edges[count - k].squared), observed = (double)(count - k) + repeats;
        double longest = k < count ? sqrt(edges[count - k - 1].squared) : 0;
        sum -= censored;
        if (censored < 2 || observed <= 0)
            break;
        double theta = (sum + k * longest) / observed;
        if (censored - longest > rules->alpha * theta)
            bounds.high = 1 + k;
    }
    return bounds;
}
