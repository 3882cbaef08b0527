/* A double well in x and a normal in y. Macros leave out the energy, or add a start and a scaled gradient. */
#include <sublevel/user_model.h>

int sublevel_user_dimension(void *data) {
    (void)data;
    return 2;
}

#ifndef NO_ENERGY
double sublevel_user_energy(void *data, const double *x) {
    (void)data;
    return 4 * (x[0] * x[0] - 1) * (x[0] * x[0] - 1) + x[0] + x[1] * x[1] / 2;
}
#endif

#ifdef GRADIENT_FACTOR
void sublevel_user_gradient(void *data, const double *x, double *gradient) {
    (void)data;
    gradient[0] = 16 * x[0] * (x[0] * x[0] - 1) + 1;
    gradient[1] = GRADIENT_FACTOR * x[1];
}

int sublevel_user_start(void *data, int index, double *x) {
    (void)data;
    x[0] = x[1] = 3;
    return index == 0;
}
#endif
