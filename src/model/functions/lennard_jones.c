/* A cluster of Lennard-Jones atoms, in Cartesian coordinates and reduced units. */
#include <math.h>

#include "model/functions/catalogue.h"

typedef struct {
    int atoms;
    double temperature;
} Cluster;

/* The sum over pairs of 4 (r^-12 - r^-6), over the temperature. Adds to `gradient`, unless that is NULL. */
static double sum_pairs(const Cluster *cluster, const double *x, double *gradient) {
    double energy = 0;
    for (int a = 0; a < 3 * cluster->atoms; a += 3)
        for (int b = 0; b < a; b += 3) {
            const double offset[] = {x[a] - x[b], x[a + 1] - x[b + 1], x[a + 2] - x[b + 2]};
            const double inverse =
                1 / (offset[0] * offset[0] + offset[1] * offset[1] + offset[2] * offset[2]);
            const double sixth = inverse * inverse * inverse;
            energy += 4 * sixth * (sixth - 1);
            for (int c = 0; gradient && c < 3; c++) {
                const double force = 24 * sixth * (2 * sixth - 1) * inverse * offset[c];
                gradient[a + c] -= force;
                gradient[b + c] += force;
            }
        }
    return energy / cluster->temperature;
}

static double cluster_energy(void *data, const double *x) {
    return sum_pairs(data, x, NULL);
}

static void cluster_gradient(void *data, const double *x, double *gradient) {
    const Cluster *cluster = data;
    for (int c = 0; c < 3 * cluster->atoms; c++)
        gradient[c] = 0;
    sum_pairs(cluster, x, gradient);
    for (int c = 0; c < 3 * cluster->atoms; c++)
        gradient[c] /= cluster->temperature;
}

SublevelStatus sl_make_lennard_jones(Sublevel *context, const SlModelSettings *settings,
                                     SublevelModel *model) {
    (void)context;
    const Cluster cluster = {(int)settings->atoms, settings->cluster_temperature};
    /* A cube keeps the atoms from evaporating, and leaves room for any compact cluster to turn. */
    const double half_side = 0.5 + cbrt(cluster.atoms);
    model->energy = cluster_energy;
    model->gradient = cluster_gradient;
    model->release = free;
    model->data = sl_duplicate(&cluster, 1, sizeof cluster);
    if (!model->data || !sl_model_shape(model, 3 * cluster.atoms))
        return SUBLEVEL_ERROR_MEMORY;
    for (int c = 0; c < model->dimension; c++) {
        model->lower[c] = model->box_lower[c] = -half_side;
        model->upper[c] = model->box_upper[c] = half_side;
        sl_strings_add(&model->names, "%c%d", "xyz"[c % 3], c / 3 + 1);
    }
    return SUBLEVEL_OK;
}
