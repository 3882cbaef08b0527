/* As a sampler stores it: the energy of log x, which is normal about 2 with deviation 0.5, as a function of
 * x. */
#include <math.h>
#include <sublevel/user_model.h>

int sublevel_user_dimension(void *data) {
    (void)data;
    return 1;
}

double sublevel_user_energy(void *data, const double *x) {
    (void)data;
    return *x > 0 ? 2 * pow(log(*x) - 2, 2) : INFINITY;
}
