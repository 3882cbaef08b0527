#include "workflows/sizing/work.h"

#include <strings.h>
#include <sys/stat.h>

#include "base/collective.h"
#include "base/hdf5_file.h"
#include "io/read/settings.h"
#include "model/sampling/sample.h"
#include "workflows/refine/refine.h"

/* Adds the rows of a plain sample file without reading them, so that a login node can size a huge job. */
static bool peek(Sublevel *context, const char *path, SlWork *work) {
    struct stat facts;
    SlHdf5 file = {0};
    SlShape x = {0}, energy = {0};
    if (sl_total(context, stat(path, &facts) != 0 || !S_ISREG(facts.st_mode)) > 0)
        return false;
    const bool plain = sl_hdf5_open(context, path, &file) == SUBLEVEL_OK && !sl_hdf5_has(&file, "space") &&
                       sl_hdf5_shape(&file, "x", &x) == SUBLEVEL_OK &&
                       sl_hdf5_shape(&file, "energy", &energy) == SUBLEVEL_OK && x.axes == 2 &&
                       energy.axes == 1 && x.rows == energy.rows && x.columns <= INT32_MAX;
    work->samples += x.rows;
    work->dimension = (int)sl_min(x.columns, INT32_MAX);
    return sl_hdf5_close(&file, SUBLEVEL_OK) == SUBLEVEL_OK && plain;
}

static bool reading_has_options(const Sublevel *context) {
    const SublevelOption *option;
    for (int i = 0; (option = sl_options_get(&sl_read_options, i)); i++)
        if (sl_option_given(context, option->name))
            return true;
    return false;
}

static SublevelStatus count_samples(Sublevel *context, const char *const *paths, int path_count,
                                    SlWork *work) {
    bool peeked = path_count > 0 && !reading_has_options(context);
    for (int p = 0; peeked && p < path_count; p++)
        peeked = peek(context, paths[p], work);
    if (peeked)
        return SUBLEVEL_OK;
    SublevelSamples *samples = NULL;
    const SublevelStatus status = sublevel_samples_read(context, paths, path_count, &samples);
    if (status == SUBLEVEL_OK) {
        work->samples = samples->total;
        work->dimension = samples->dimension;
        work->unusual_method |= samples->space != SL_EUCLIDEAN;
    }
    sublevel_samples_destroy(samples);
    return status;
}

SublevelStatus sl_size_work(Sublevel *context, SublevelStep job, const char *const *paths, int path_count,
                            SlWork *work) {
    SublevelStatus status;
    SublevelModel *model = NULL;
    SlRunSize run = {0};
    int64_t budget = 0;
    bool refines = false;
    const char *method = sl_option_given(context, "-method");
    work->builds_tree = job != SUBLEVEL_STEP_SAMPLE;
    work->unusual_method =
        (method && strcasecmp(method, "adaptive") != 0) || sl_option_given(context, "-metric");
    SL_TRY(sublevel_model_load(context, &model));
    if (work->builds_tree)
        SL_TRY(sl_read_budget(context, model, &budget, &refines));
    if (job == SUBLEVEL_STEP_BUILD) {
        SL_TRY(count_samples(context, paths, path_count, work));
    } else {
        SL_TRY(sl_sample_size(context, model, budget / 2, &run));
        work->samples = run.rows;
        work->dimension = model->dimension;
        work->chains = run.chains;
        work->steps = run.steps;
        work->ladder_is_guessed = run.ladder_is_guessed;
        work->unusual_method |= model->of_spins;
    }
    if (model) {
        work->refining_budget = refines ? budget - run.steps : 0;
        status = sl_time_calls(context, model, &work->seconds_a_step);
    }
done:
    sublevel_model_destroy(model);
    return status;
}
