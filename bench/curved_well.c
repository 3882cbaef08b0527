/* A double well that curves through many dimensions. -model_argument is the dimension.
 *
 * h = 4 (x0^2 - 1)^2 + x0 + sum of y_c^2 / 2, where y_c = (x_c - x0^2 - 0.8 sin x_(c-1)) / s_c, and the
 * widths s_c fall from 1 to 0.1. The map from x to y has a constant Jacobian, so the tree and the masses are
 * those of the well in x0, and log Z adds the sum of log(s_c sqrt(2 pi)). */
#include <math.h>
#include <stdlib.h>
#include <sublevel/user_model.h>

enum { MOST_DIMENSIONS = 1000 };

static int dimension;
static double stiffness[MOST_DIMENSIONS];

const char *sublevel_user_create(const char *argument, void **data) {
    (void)data;
    const long given = strtol(argument, NULL, 10);
    if (given < 2 || given > MOST_DIMENSIONS)
        return "give a dimension from 2 to 1000";
    dimension = (int)given;
    for (int c = 1; c < dimension; c++)
        stiffness[c] = pow(100, c / (dimension - 1.0));
    return NULL;
}

int sublevel_user_dimension(void *data) {
    (void)data;
    return dimension;
}

static double offset(const double *x, int c) {
    return x[c] - x[0] * x[0] - 0.8 * sin(x[c - 1]);
}

double sublevel_user_energy(void *data, const double *x) {
    (void)data;
    double energy = 4 * pow(x[0] * x[0] - 1, 2) + x[0];
    for (int c = 1; c < dimension; c++)
        energy += stiffness[c] * pow(offset(x, c), 2) / 2;
    return energy;
}

void sublevel_user_gradient(void *data, const double *x, double *gradient) {
    (void)data;
    gradient[0] = 16 * x[0] * (x[0] * x[0] - 1) + 1;
    for (int c = 1; c < dimension; c++) {
        gradient[c] = stiffness[c] * offset(x, c);
        gradient[c - 1] -= gradient[c] * 0.8 * cos(x[c - 1]);
        gradient[0] -= gradient[c] * 2 * x[0];
    }
}
