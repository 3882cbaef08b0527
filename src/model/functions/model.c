#include "model/functions/model.h"

#include "base/numerics.h"

bool sl_model_shape(SublevelModel *model, int dimension) {
    double **arrays[] = {&model->lower,     &model->upper,   &model->period, &model->box_lower,
                         &model->box_upper, &model->fault_x, &model->wrapped};
    const double values[] = {-INFINITY, INFINITY, 0, -2, 2, 0, 0};
    model->dimension = dimension;
    for (int a = 0; a < SL_LENGTH(arrays); a++) {
        double *array = *arrays[a] = sl_alloc(dimension, sizeof *array);
        if (!array)
            return false;
        for (int c = 0; c < dimension; c++)
            array[c] = values[a];
    }
    return true;
}

void sublevel_model_destroy(SublevelModel *model) {
    if (!model)
        return;
    if (model->release)
        model->release(model->data);
    sl_library_close(&model->library);
    sl_text_free(&model->name);
    sl_strings_free(&model->names);
    sl_ladder_free(&model->paper_ladder);
    free(model->lower);
    free(model->upper);
    free(model->period);
    free(model->starts);
    free(model->box_lower);
    free(model->box_upper);
    free(model->fault_x);
    free(model->wrapped);
    free(model);
}

void sl_model_begin(SublevelModel *model, bool symmetric, double time_limit) {
    model->symmetric = symmetric;
    model->offset = 0;
    model->evaluations = 0;
    model->fault = NULL;
    model->pace = (SlPace){.started = sl_wall_seconds(), .time_limit = time_limit};
}

static void record_fault(SublevelModel *model, const char *fault, const double *x) {
    if (model->fault)
        return;
    model->fault = fault;
    sl_copy(model->fault_x, x, model->dimension, sizeof *x);
}

double sl_model_energy(SublevelModel *model, const double *x) {
    for (int c = 0; c < model->dimension; c++)
        if (!(x[c] >= model->lower[c] && x[c] <= model->upper[c] && isfinite(x[c])))
            return INFINITY;
    model->evaluations++;
    double energy = model->energy(model->data, x);
    if (model->pace.deadline > 0 && sl_wall_seconds() > model->pace.deadline)
        model->pace.overdue = true;
    if (energy > -INFINITY)
        return energy + model->offset;
    record_fault(model, isnan(energy) ? "an energy of NaN" : "an energy of -INFINITY", x);
    return INFINITY;
}

bool sl_model_gradient(SublevelModel *model, const double *x, double *gradient) {
    bool finite = true;
    model->evaluations++;
    model->gradient(model->data, x, gradient);
    for (int c = 0; c < model->dimension; c++) {
        if (isnan(gradient[c]))
            record_fault(model, "a gradient with NaN", x);
        finite = finite && isfinite(gradient[c]);
    }
    return finite;
}

void sl_text_add_point(SlText *text, const double *x, int dimension, int digits) {
    enum { MOST_SHOWN = 12 };
    for (int c = 0; c < dimension && c < MOST_SHOWN; c++)
        sl_text_add(text, "%s%.*g", c ? ", " : "(", digits, x[c]);
    sl_text_add(text, dimension > MOST_SHOWN ? ", ...)" : ")");
}

SublevelStatus sl_model_check(Sublevel *context, const SublevelModel *model) {
    SublevelStatus status = SUBLEVEL_OK;
    if (model->fault) {
        SlText point = {0};
        sl_text_add_point(&point, model->fault_x, model->dimension, 9);
        status = point.failed ? SUBLEVEL_ERROR_MEMORY
                              : SL_FAIL(context, SUBLEVEL_ERROR_INPUT,
                                        "%s returned %s at x = %s; outside the support, return an energy of "
                                        "INFINITY or declare bounds",
                                        model->name.data, model->fault, point.data);
        sl_text_free(&point);
    }
    return sl_agree(context, status);
}

void sl_model_wrap(const SublevelModel *model, double *x) {
    for (int c = 0; c < model->dimension; c++)
        x[c] = sl_wrap(x[c], model->period[c]);
}

/* Whether the log density changes by less than 1 on either side. */
static bool is_gentle(SublevelModel *model, const double *x, double log_density, int c, double step,
                      SlLevel level, double *scratch) {
    for (int sign = -1; sign <= 1; sign += 2) {
        sl_copy(scratch, x, model->dimension, sizeof *x);
        scratch[c] += sign * step;
        sl_model_wrap(model, scratch);
        if (fabs(log_density - sl_level_log_density(level, sl_model_energy(model, scratch))) < 1)
            return true;
    }
    return false;
}

double sl_model_width(SublevelModel *model, const double *x, double energy, int c, SlLevel level,
                      double *scratch) {
    enum { FIRST_EXPONENT = -40, STRIDE = 4, LAST_EXPONENT = 40 };
    const double range = model->period[c] > 0 ? model->period[c] : model->upper[c] - model->lower[c];
    const double log_density = sl_level_log_density(level, energy);
    /* From below, since a long step may land in another mode. */
    double width = ldexp(1, FIRST_EXPONENT);
    for (int stride = STRIDE; stride > 0; stride /= 2)
        while (ldexp(width, stride) <= fmin(range / 8, ldexp(1, LAST_EXPONENT)) &&
               is_gentle(model, x, log_density, c, ldexp(width, stride), level, scratch))
            width = ldexp(width, stride);
    return width;
}

/* A point of the box, once that is scaled about its centre. Coordinates with two bounds keep their range. */
static void draw_from_box(const SublevelModel *model, double scale, SlRandom *random, double *x) {
    for (int c = 0; c < model->dimension; c++) {
        bool bounded = isfinite(model->upper[c] - model->lower[c]);
        double width = (model->box_upper[c] - model->box_lower[c]) * (bounded ? 1 : scale);
        x[c] = (model->box_lower[c] + model->box_upper[c]) / 2 + width * (sl_random_uniform(random) - 0.5);
        x[c] = model->of_spins ? copysign(1, x[c]) : x[c];
    }
    sl_model_wrap(model, x);
}

SublevelStatus sl_model_start(Sublevel *context, SublevelModel *model, int64_t index, SlRandom *random,
                              double *x, double *energy) {
    enum { PLAIN_TRIES = 100, TRIES = 20000 };
    if (model->start_count > 0) {
        index %= model->start_count;
        sl_copy(x, model->starts + index * model->dimension, model->dimension, sizeof *x);
        sl_model_wrap(model, x);
        *energy = sl_model_energy(model, x);
        if (isfinite(*energy) || model->fault)
            return SUBLEVEL_OK;
        return SL_FAIL(context, SUBLEVEL_ERROR_INPUT,
                       "%s: starting point %d is outside the support; give points of finite energy",
                       model->name.data, (int)index);
    }
    for (int attempt = 0; attempt < TRIES; attempt++) {
        int doublings = attempt < PLAIN_TRIES ? 0 : (int)sl_random_below(random, 24) - 8;
        draw_from_box(model, ldexp(1, doublings), random, x);
        *energy = sl_model_energy(model, x);
        if (isfinite(*energy) || model->fault)
            return SUBLEVEL_OK;
    }
    return SL_FAIL(context, SUBLEVEL_ERROR_INPUT,
                   "%s: the energy is infinite at all of %d points tried; define sublevel_user_start or "
                   "sublevel_user_bounds",
                   model->name.data, TRIES);
}
