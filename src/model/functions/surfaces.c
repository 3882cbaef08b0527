/* Built-in test surfaces. */
#include "base/numerics.h"
#include "model/functions/catalogue.h"

static void set_box(SublevelModel *model, double lower, double upper) {
    for (int c = 0; c < model->dimension; c++) {
        model->box_lower[c] = lower;
        model->box_upper[c] = upper;
    }
}

typedef struct {
    int p;
    double a;
} Rastrigin;

/* Equation 7. */
static double rastrigin_energy(void *data, const double *x) {
    const Rastrigin *shape = data;
    double energy = 0;
    for (int c = 0; c < shape->p; c++)
        energy += x[c] * x[c] + shape->a * (1 - cos(M_PI * x[c]));
    return energy;
}

static void rastrigin_gradient(void *data, const double *x, double *gradient) {
    const Rastrigin *shape = data;
    for (int c = 0; c < shape->p; c++)
        gradient[c] = 2 * x[c] + shape->a * M_PI * sin(M_PI * x[c]);
}

SublevelStatus sl_make_rastrigin(Sublevel *context, const SlModelSettings *settings, SublevelModel *model) {
    (void)context;
    const Rastrigin shape = {(int)settings->rastrigin_p, settings->rastrigin_a};
    model->energy = rastrigin_energy;
    model->gradient = rastrigin_gradient;
    model->release = free;
    model->data = sl_duplicate(&shape, 1, sizeof shape);
    if (!model->data || !sl_model_shape(model, shape.p))
        return SUBLEVEL_ERROR_MEMORY;
    if (shape.p != 4 || shape.a != 2)
        return SUBLEVEL_OK;
    /* Section 4.2. */
    model->paper_draws = 100000;
    if (!sl_ladder_create(&model->paper_ladder, 20))
        return SUBLEVEL_ERROR_MEMORY;
    for (int level = 0; level < model->paper_ladder.count; level++) {
        model->paper_ladder.temperature[level] = 0.5;
        model->paper_ladder.truncation[level] = level;
    }
    return SUBLEVEL_OK;
}

/* A normalised mixture of unit normals, laid out as in Figure 1. */
static double seven_modes_energy(void *data, const double *x) {
    static const double means[][2] = {{0, 0},  {-12, 0},  {-17, 4.5}, {-17, -4.5},
                                      {12, 0}, {17, 4.5}, {17, -4.5}};
    static const double weights[] = {7.4, 1, 1, 1, 1, 1, 1};
    double half_square[SL_LENGTH(means)], least = INFINITY, density = 0, total_weight = 0;
    (void)data;
    for (int k = 0; k < SL_LENGTH(means); k++) {
        double u = x[0] - means[k][0], v = x[1] - means[k][1];
        half_square[k] = (u * u + v * v) / 2;
        least = fmin(least, half_square[k]);
    }
    for (int k = 0; k < SL_LENGTH(means); k++) {
        density += weights[k] * exp(least - half_square[k]);
        total_weight += weights[k];
    }
    return isinf(least) ? least : least - log(density / (2 * M_PI * total_weight));
}

static SublevelStatus make_plane(SublevelModel *model, double (*energy)(void *, const double *), double lower,
                                 double upper) {
    model->energy = energy;
    if (!sl_model_shape(model, 2))
        return SUBLEVEL_ERROR_MEMORY;
    set_box(model, lower, upper);
    return SUBLEVEL_OK;
}

SublevelStatus sl_make_seven_modes(Sublevel *context, const SlModelSettings *settings, SublevelModel *model) {
    (void)context, (void)settings;
    return make_plane(model, seven_modes_energy, -20, 20);
}

/* The Mueller-Brown surface, in tens of its usual energy unit. */
static double mueller_brown_energy(void *data, const double *x) {
    static const struct {
        double height, uu, uv, vv, x, y;
    } terms[] = {{-20, -1, 0, -10, 1, 0},
                 {-10, -1, 0, -10, 0, 0.5},
                 {-17, -6.5, 11, -6.5, -0.5, 1.5},
                 {1.5, 0.7, 0.6, 0.7, -1, 1}};
    double energy = 0;
    (void)data;
    for (int k = 0; k < SL_LENGTH(terms); k++) {
        double u = x[0] - terms[k].x, v = x[1] - terms[k].y;
        energy += terms[k].height * exp(terms[k].uu * u * u + terms[k].uv * u * v + terms[k].vv * v * v);
    }
    return energy;
}

SublevelStatus sl_make_mueller_brown(Sublevel *context, const SlModelSettings *settings,
                                     SublevelModel *model) {
    (void)context, (void)settings;
    return make_plane(model, mueller_brown_energy, -1.5, 2);
}

static double eggbox_energy(void *data, const double *x) {
    double base = 2 + cos(x[0] / 2) * cos(x[1] / 2), square = base * base;
    (void)data;
    return -square * square * base;
}

SublevelStatus sl_make_eggbox(Sublevel *context, const SlModelSettings *settings, SublevelModel *model) {
    (void)context, (void)settings;
    SublevelStatus status = make_plane(model, eggbox_energy, 0, 10 * M_PI);
    if (status == SUBLEVEL_OK) {
        sl_copy(model->lower, model->box_lower, model->dimension, sizeof *model->lower);
        sl_copy(model->upper, model->box_upper, model->dimension, sizeof *model->upper);
    }
    return status;
}
