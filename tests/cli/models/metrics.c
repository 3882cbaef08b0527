/* Metrics for the tests, chosen by the environment variable METRIC. */
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "sublevel/user_metric.h"

static int is(const char *name) {
    const char *chosen = getenv("METRIC");
    return chosen && strcmp(chosen, name) == 0;
}

int sublevel_user_is_discrete(void) {
    return is("hamming");
}

double sublevel_user_distance(const double *a, const double *b, int dimension) {
    static int known, hamming, squared, undefined;
    if (!known) {
        known = 1;
        hamming = is("hamming");
        squared = is("squared");
        undefined = is("undefined");
    }
    double sum = 0;
    for (int c = 0; c < dimension; c++)
        sum += hamming ? a[c] != b[c] : (a[c] - b[c]) * (a[c] - b[c]);
    return undefined && a[0] > 3 ? NAN : hamming || squared ? sum : sqrt(sum);
}
