/* A model from a caller's functions. */
#include "model/functions/catalogue.h"

static SublevelStatus adopt(Sublevel *context, const SublevelCallbacks *given, SublevelModel *model) {
    const int dimension = given->dimension;
    sl_text_add(&model->name, "%s", given->name ? given->name : "the model");
    if (model->name.failed)
        return SUBLEVEL_ERROR_MEMORY;
    if (!given->energy || dimension < 1 || dimension > SL_MOST_MODEL_DIMENSIONS || given->start_count < 0 ||
        (given->start_count > 0 && !given->starts))
        return SL_FAIL(context, SUBLEVEL_ERROR_USAGE,
                       "%s needs an energy, a dimension from 1 to %d, and the starting points that it counts",
                       model->name.data, SL_MOST_MODEL_DIMENSIONS);
    model->energy = given->energy;
    model->gradient = given->gradient;
    model->data = given->user;
    model->start_count = given->start_count;
    model->starts = sl_duplicate(given->starts, given->start_count, (size_t)dimension * sizeof(double));
    for (int c = 0; c < dimension; c++)
        sl_add_model_name(model, given->names ? given->names[c] : NULL);
    if (!model->starts || model->names.failed || !sl_model_shape(model, dimension))
        return SUBLEVEL_ERROR_MEMORY;
    sl_copy(model->lower, given->lower, given->lower ? dimension : 0, sizeof(double));
    sl_copy(model->upper, given->upper, given->upper ? dimension : 0, sizeof(double));
    sl_copy(model->period, given->period, given->period ? dimension : 0, sizeof(double));
    return sl_settle_support(context, model);
}

SublevelStatus sublevel_model_create(Sublevel *context, const SublevelCallbacks *callbacks,
                                     SublevelModel **model) {
    SublevelModel *made = sl_alloc(1, sizeof *made);
    const SublevelStatus status =
        sl_agree(context, made ? adopt(context, callbacks, made) : SUBLEVEL_ERROR_MEMORY);
    *model = status == SUBLEVEL_OK ? made : NULL;
    if (!*model)
        sublevel_model_destroy(made);
    return status;
}
