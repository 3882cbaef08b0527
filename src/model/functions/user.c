/* A model from a user's shared library (sublevel/user_model.h). */
#include <math.h>

#include "model/functions/catalogue.h"
#include "sublevel/user_model.h"

enum { MOST_STARTS = 10000 };

/* The library's function of this name, with the type that the public header gives it; or NULL. */
#define FIND(model, name) ((__typeof__(&(name)))sl_library_find(&(model)->library, #name))

static SublevelStatus create(Sublevel *context, const char *argument, SublevelModel *model) {
    const char *(*user_create)(const char *, void **) = FIND(model, sublevel_user_create);
    if (argument && !user_create)
        return SL_FAIL(context, SUBLEVEL_ERROR_USAGE,
                       "%s does not define sublevel_user_create, so it cannot take -model_argument",
                       model->name.data);
    const char *complaint = user_create ? user_create(argument ? argument : "", &model->data) : NULL;
    if (complaint)
        return SL_FAIL(context, SUBLEVEL_ERROR_INPUT, "%s: %s", model->name.data, complaint);
    model->release = FIND(model, sublevel_user_destroy);
    int dimension = FIND(model, sublevel_user_dimension)(model->data);
    if (dimension < 1 || dimension > SL_MOST_MODEL_DIMENSIONS)
        return SL_FAIL(context, SUBLEVEL_ERROR_INPUT,
                       "%s: sublevel_user_dimension returned %d; it must be from 1 to %d", model->name.data,
                       dimension, SL_MOST_MODEL_DIMENSIONS);
    return sl_model_shape(model, dimension) ? SUBLEVEL_OK : SUBLEVEL_ERROR_MEMORY;
}

/* The box is a whole period, the range between two bounds, or a stretch beside a single one. */
static void fit_box(SublevelModel *model, int c) {
    const double lower = model->lower[c], upper = model->upper[c], period = model->period[c];
    const double width = period > 0 ? period : model->box_upper[c] - model->box_lower[c];
    model->box_lower[c] = isfinite(lower) ? lower : isfinite(upper) ? upper - width : -width / 2;
    model->box_upper[c] = isfinite(upper) ? upper : model->box_lower[c] + width;
}

static void read_support(SublevelModel *model) {
    void (*bounds)(void *, double *, double *) = FIND(model, sublevel_user_bounds);
    void (*periods)(void *, double *) = FIND(model, sublevel_user_periods);
    if (bounds)
        bounds(model->data, model->lower, model->upper);
    if (periods)
        periods(model->data, model->period);
}

SublevelStatus sl_settle_support(Sublevel *context, SublevelModel *model) {
    for (int c = 0; c < model->dimension; c++) {
        if (!(model->lower[c] < model->upper[c]))
            return SL_FAIL(context, SUBLEVEL_ERROR_INPUT,
                           "%s: coordinate %d has bounds %g and %g; the lower must be below the upper",
                           model->name.data, c, model->lower[c], model->upper[c]);
        if (!isfinite(model->period[c]) || model->period[c] < 0)
            return SL_FAIL(context, SUBLEVEL_ERROR_INPUT,
                           "%s: coordinate %d has period %g; give a positive number, or 0 for none",
                           model->name.data, c, model->period[c]);
        if (model->period[c] > 0 && (isfinite(model->lower[c]) || isfinite(model->upper[c])))
            return SL_FAIL(context, SUBLEVEL_ERROR_INPUT,
                           "%s: coordinate %d has both a period and a bound; keep one of them",
                           model->name.data, c);
        fit_box(model, c);
    }
    return SUBLEVEL_OK;
}

void sl_add_model_name(SublevelModel *model, const char *name) {
    if (name && *name)
        sl_strings_add(&model->names, "%s", name);
    else
        sl_strings_add(&model->names, "x%d", (int)model->names.count + 1);
}

static void read_names(SublevelModel *model) {
    const char *(*name_of)(void *, int) = FIND(model, sublevel_user_name);
    for (int c = 0; name_of && c < model->dimension; c++)
        sl_add_model_name(model, name_of(model->data, c));
}

static bool read_starts(SublevelModel *model) {
    int (*start)(void *, int, double *) = FIND(model, sublevel_user_start);
    const size_t size = (size_t)model->dimension * sizeof *model->starts;
    for (int64_t capacity = 0; start && model->start_count < MOST_STARTS; model->start_count++) {
        if (!sl_reserve(&model->starts, &capacity, model->start_count + 1, size))
            return false;
        if (!start(model->data, (int)model->start_count,
                   model->starts + model->start_count * model->dimension))
            break;
    }
    return true;
}

SublevelStatus sl_make_user_model(Sublevel *context, const SlModelSettings *settings, SublevelModel *model) {
    SublevelStatus status;
    SL_TRY(sl_library_open(context, model->name.data, &model->library));
    SL_TRY(sl_library_require(context, &model->library, "sublevel_user_dimension"));
    SL_TRY(sl_library_require(context, &model->library, "sublevel_user_energy"));
    model->energy = FIND(model, sublevel_user_energy);
    model->gradient = FIND(model, sublevel_user_gradient);
    model->same = FIND(model, sublevel_user_same);
    SL_TRY(create(context, settings->argument, model));
    read_support(model);
    SL_TRY(sl_settle_support(context, model));
    read_names(model);
    status = read_starts(model) ? SUBLEVEL_OK : SUBLEVEL_ERROR_MEMORY;
done:
    return status;
}
