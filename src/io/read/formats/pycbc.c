/* PyCBC Inference: samples/NAME for each of the root's variable_params and for each statistic, with the shape
 * (draws), (walkers, steps) or (temperatures, walkers, steps). logprior includes logjacobian; ptemcee's is
 * the tempered posterior. */
#include <math.h>
#include <stdio.h>

#include "io/read/arrays/attributes.h"
#include "io/read/arrays/hdf5_arrays.h"
#include "io/read/formats/format.h"
#include "io/read/lookup.h"

enum { TEMPERED_AXES = 3, BY_TEMPERATURE_AND_STEP = 5 };

static const char SAMPLES[] = "samples/", BETAS[] = "sampler_info/betas";

static bool has_type(const SlSource *source, const char *types) {
    char type[64];
    sl_hdf5_text_attribute(&source->arrays.hdf5, "/", "filetype", type, sizeof type);
    return types ? sl_name_is(type, types) : sl_ends_with(type, "_file");
}

static bool recognises(const SlSource *source) {
    return has_type(source, NULL) && sl_hdf5_has(&source->arrays.hdf5, "samples");
}

/* `transformed` tells whether the sampler moved in other parameters. */
static SublevelStatus add_parameters(SlSource *source, bool *transformed) {
    SublevelStatus status;
    SlStrings names = {0}, moved = {0};
    sl_hdf5_texts_attribute(&source->arrays.hdf5, "/", "variable_params", &names);
    sl_hdf5_texts_attribute(&source->arrays.hdf5, "/", "sampling_params", &moved);
    SL_TRY(sl_agree_allocated(source->context, !names.failed && !moved.failed));
    for (int64_t p = 0; p < names.count; p++) {
        char path[512];
        snprintf(path, sizeof path, "%s%s", SAMPLES, names.items[p]);
        SlArray *array = sl_arrays_find(&source->arrays, path);
        if (array && sl_arrays_fits(&source->arrays, array))
            SL_TRY(sl_arrays_add_columns(&source->arrays, array, names.items[p], &source->columns));
        else if (!source->settings->coordinates)
            SL_TRY(
                sl_refuse_listing_columns(source,
                                          "lacks the sampled parameter %s; give the sampler's own file, or "
                                          "choose -coordinates",
                                          names.items[p]));
    }
    for (int64_t p = 0; p < moved.count; p++)
        *transformed = *transformed || sl_columns_find(&source->columns, moved.items[p]) < 0;
    source->hides_derived = names.count == 0;
    SL_TRY(sl_arrays_add_group(&source->arrays, SAMPLES, names.count > 0 ? "not sampled" : NULL,
                               &source->columns));
done:
    sl_strings_free(&names);
    sl_strings_free(&moved);
    return status;
}

static SublevelStatus find_burn_in(SlSource *source) {
    SublevelStatus status;
    double burned_in, iteration;
    const double thinned_by = sl_hdf5_number_attribute(&source->arrays.hdf5, "/", "thinned_by");
    SL_TRY(sl_hdf5_greatest(&source->arrays, "sampler_info/is_burned_in", &burned_in));
    SL_TRY(sl_hdf5_greatest(&source->arrays, "sampler_info/burn_in_iteration", &iteration));
    const double steps = floor(iteration / fmax(1, thinned_by));
    source->keeps_burn_in = !(burned_in == 1 && steps >= 0 &&
                              steps < (double)source->arrays.row_extent[source->arrays.time_axis]);
    source->burn_in = source->keeps_burn_in ? 0 : steps;
done:
    return status;
}

static SublevelStatus describe(SlSource *source) {
    SublevelStatus status;
    const SlArray *model = sl_arrays_find(&source->arrays, "samples/loglikelihood");
    bool transformed = false;
    if (!model || model->axes < 1 || model->axes > TEMPERED_AXES)
        return sl_refuse_listing_columns(
            source, "has no samples/loglikelihood; give the file that pycbc_inference wrote");
    sl_arrays_set_rows(&source->arrays, model, model->axes, model->axes - 1);
    SL_TRY(add_parameters(source, &transformed));
    sl_source_cast(source, SL_LOG_LIKELIHOOD, "loglikelihood");
    source->facts.sign_settled = true;
    source->nested = sl_source_cast(source, SL_LOG_WEIGHT, "logwt") ||
                     has_type(source, "multinestfile|cpnestfile|ultranestfile");
    if (source->nested) {
        source->log_z = sl_hdf5_number_attribute(&source->arrays.hdf5, "/", "log_evidence");
        source->log_z = isfinite(source->log_z) ? source->log_z : NAN;
    } else if (sl_source_cast(source, SL_LOG_PRIOR, "logprior")) {
        sl_source_cast(source, SL_LOG_JACOBIAN, "logjacobian");
    }
    if (transformed && has_type(source, "ptemceefile|emceeptfile") &&
        isnan(sl_hdf5_number_attribute(&source->arrays.hdf5, "/", "log_evidence")))
        sl_warn(source->remarks, "run_unfinished",
                "This sampler stores the Jacobian of its transforms only when it finishes, so the energy is "
                "that of "
                "sampling_params, and minima may be displaced. Let the run finish.");
    if (model->axes > 1)
        SL_TRY(find_burn_in(source));
    if (model->axes == TEMPERED_AXES)
        source->rungs = model->extent[0];
    if (!has_type(source, "ptemceefile") || model->axes != TEMPERED_AXES)
        goto done;
    SL_TRY(sl_source_cast_array(source, SL_BETA, BETAS, BY_TEMPERATURE_AND_STEP));
    source->tempered_density = source->selection.role[SL_LOG_PRIOR];
done:
    return status;
}

/* emcee_pt has them in an attribute, and epsie in a dataset (temperatures) or (walkers, temperatures). */
static SublevelStatus take_fixed_betas(SlSource *source, SlRows *rows) {
    SublevelStatus status;
    const SlArray *stored = sl_arrays_find(&source->arrays, BETAS);
    const int64_t rungs = source->rungs, walkers = source->arrays.row_extent[1],
                  steps = source->arrays.row_extent[2];
    const int64_t ladders = stored && stored->axes == 2 ? walkers : 1;
    double *betas = sl_alloc(ladders * rungs, sizeof *betas);
    SL_TRY(sl_agree_allocated(source->context, betas && sl_rows_fill(rows, SL_BETA, 1)));
    bool sound = stored
                     ? stored->holds_numbers &&
                           (stored->axes == 1 || (stored->axes == 2 && stored->extent[0] == walkers)) &&
                           stored->extent[stored->axes - 1] == rungs
                     : sl_hdf5_numbers_attribute(&source->arrays.hdf5, "sampler_info", "betas", rungs, betas);
    if (sound && stored)
        SL_TRY(sl_hdf5_read(&source->arrays.hdf5, BETAS, H5T_NATIVE_DOUBLE, 0, stored->extent[0], betas));
    for (int64_t k = 0; sound && k < ladders * rungs; k++)
        sound = betas[k] >= 0;
    if (!sound)
        SL_TRY(SL_REFUSE(
            source,
            "has several temperatures, but sampler_info does not give their betas; the file is damaged"));
    for (int64_t i = 0; i < rows->count; i++) {
        const int64_t chain = (rows->first + i) / steps;
        rows->role[SL_BETA][i] = betas[chain % walkers % ladders * rungs + chain / walkers];
    }
done:
    free(betas);
    return status;
}

/* emcee_pt stores the tempered posterior less the whole likelihood as logprior. */
static SublevelStatus finish(SlSource *source, SlRows *rows) {
    if (source->rungs == 0 || rows->total == 0)
        return SUBLEVEL_OK;
    const int prior = source->selection.role[SL_LOG_PRIOR];
    if (has_type(source, "emceeptfile") && rows->role[SL_LOG_LIKELIHOOD] && prior >= 0 &&
        prior == sl_columns_find(&source->columns, "logprior")) {
        for (int64_t i = 0; i < rows->count; i++)
            rows->role[SL_LOG_PRIOR][i] += rows->role[SL_LOG_LIKELIHOOD][i];
        source->tempered_density = prior;
        sl_note(source->remarks, "added loglikelihood to logprior, from which emcee_pt has taken it");
    }
    const bool given = rows->role[SL_BETA] || rows->role[SL_TEMPERATURE] || !isnan(source->temperature);
    return given ? SUBLEVEL_OK : take_fixed_betas(source, rows);
}

const SlFormat sl_pycbc_format = {.title = "PyCBC Inference",
                                  .container = SL_IN_HDF5,
                                  .recognises = recognises,
                                  .describe = describe,
                                  .finish = finish};
