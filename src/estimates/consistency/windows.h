/* Smooth windows that divide the picked rows into parts: the responsibilities of a normal mixture. Stein's
 * identity holds for any smooth window, so the mixture need not fit well; it only has to make parts small
 * enough for a quadratic to fit their energies. No MPI. */
#ifndef SL_ESTIMATES_CONSISTENCY_WINDOWS_H
#define SL_ESTIMATES_CONSISTENCY_WINDOWS_H

#include "estimates/consistency/picked.h"

typedef struct {
    int d;
    bool diagonal;
    double *mean;
    double
        *factor; /* of the covariance: d by d, or only its diagonal; 0 for a column that others determine */
    double log_scale; /* of the component's density; -INFINITY if it has too few rows */
} SlComponent;

/* Starts as {0}. */
typedef struct {
    int count;
    SlComponent *components;
    double *share; /* count by rows: each window's value at each row */
    double *pull;  /* rows by d: the gradient of -log of the mixture's density; NULL for one window */
} SlWindows;

/* How many windows to try after `count`, which starts at 0; 0 once more would be too small or too slow. */
int sl_windows_next_count(const SlPicked *picked, int count);

/* False if memory ran out. */
bool sl_windows_create(const SlPicked *picked, int count, bool diagonal, SlWindows *windows);
void sl_windows_free(SlWindows *windows);

/* z = L^-1 (x - mean). */
void sl_component_whiten(const SlComponent *component, const double *x, double *z);
/* In place: a gradient with respect to z becomes one with respect to x. */
void sl_component_unwhiten_gradient(const SlComponent *component, double *gradient);

static inline double sl_component_pivot(const SlComponent *component, int64_t c) {
    return component->factor[component->diagonal ? c : c * component->d + c];
}

#endif
