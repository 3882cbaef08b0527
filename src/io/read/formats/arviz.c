/* ArviZ's InferenceData in netCDF-4: posterior/NAME (chain, draw, ...) and sample_stats/lp (chain, draw).
 * Warm-up has groups of its own, and sample_stats/energy is the Hamiltonian. */
#include <string.h>

#include "io/read/arrays/attributes.h"
#include "io/read/arrays/hdf5_arrays.h"
#include "io/read/formats/arviz_constraints.h"
#include "io/read/formats/arviz_sign.h"
#include "io/read/formats/format.h"
#include "io/read/lookup.h"

static const char POSTERIOR[] = "posterior/", STATISTICS[] = "sample_stats/";

static bool recognises(const SlSource *source) {
    return sl_arrays_find(&source->arrays, "posterior/chain") &&
           sl_arrays_find(&source->arrays, "posterior/draw");
}

static bool is_within(const SlArray *array, const char *group) {
    return strncmp(array->name, group, strlen(group)) == 0;
}

/* The axes are (chain, draw), unless the attribute sample_dims or the shape of lp says otherwise. */
static SublevelStatus set_rows(SlArrays *arrays, int64_t chains, int64_t draws) {
    SlStrings axes = {0};
    const SlArray *lp = sl_arrays_find(arrays, "sample_stats/lp");
    sl_hdf5_texts_attribute(&arrays->hdf5, "posterior", "sample_dims", &axes);
    const bool draws_first = lp && lp->axes == 2 && chains != draws
                                 ? lp->extent[0] == draws
                                 : axes.count == 2 && strcmp(axes.items[0], "draw") == 0;
    const SlArray shape = {.extent = {draws_first ? draws : chains, draws_first ? chains : draws}};
    sl_arrays_set_rows(arrays, &shape, 2, !draws_first);
    const bool good = !axes.failed;
    sl_strings_free(&axes);
    return sl_agree_allocated(arrays->context, good);
}

/* PyMC records a sampling time, also where it lets another library draw; nutpie runs Stan's models too. */
static SlEnergyFacts energy_facts(const SlSource *source) {
    char library[64];
    const SlHdf5 *file = &source->arrays.hdf5;
    sl_hdf5_text_attribute(file, "posterior", "inference_library", library, sizeof library);
    const bool stan = sl_name_is(library, "stan|cmdstan|cmdstanpy|pystan");
    const bool pymc = sl_name_is(library, "pymc") ||
                      (sl_name_is(library, "numpyro|blackjax") &&
                       H5Aexists_by_name(file->id, "posterior", "sampling_time", H5P_DEFAULT) > 0);
    const bool pyro = sl_name_is(library, "numpyro|pyro");
    return (SlEnergyFacts){.unconstrained = stan || pymc || pyro ||
                                            sl_name_is(library, "pymc3|nutpie|turing") ||
                                            sl_arrays_find(&source->arrays, "sample_stats/diverging"),
                           .simplex = pymc   ? SL_SIMPLEX_CLR
                                      : pyro ? SL_SIMPLEX_STICK_BREAKING
                                             : SL_SIMPLEX_UNKNOWN,
                           .may_lack_constants = stan};
}

static SublevelStatus add_columns(SlSource *source) {
    SublevelStatus status = SUBLEVEL_OK;
    SlArrays *arrays = &source->arrays;
    for (SlArray *array = arrays->at; array < arrays->at + arrays->count; array++) {
        const bool variable = is_within(array, POSTERIOR), fits = sl_arrays_fits(arrays, array);
        const int first = source->columns.count;
        if (variable && !fits && array->axes > 1 && array->holds_numbers && !source->settings->coordinates)
            sl_warn(source->remarks, "unused_column",
                    "%s was left out, as its first axes are not those of the chains and draws. If it is a "
                    "parameter, transpose it.",
                    array->name);
        if (!fits || !(variable || is_within(array, STATISTICS)))
            continue;
        SL_TRY(sl_arrays_add_columns(arrays, array, array->name + (variable ? strlen(POSTERIOR) : 0),
                                     &source->columns));
        for (int c = first; !variable && c < source->columns.count; c++)
            source->columns.at[c].left_out = "about the sampling";
    }
done:
    return status;
}

static SublevelStatus describe(SlSource *source) {
    SublevelStatus status = SUBLEVEL_OK;
    SlArrays *arrays = &source->arrays;
    const SlReadSettings *settings = source->settings;
    const SlArray *chains = sl_arrays_find(arrays, "posterior/chain"),
                  *draws = sl_arrays_find(arrays, "posterior/draw");
    if (!chains || !draws || chains->axes != 1 || draws->axes != 1)
        return sl_refuse_listing_columns(source,
                                         "has no group posterior with chains and draws; leave out -format");
    SL_TRY(set_rows(arrays, chains->extent[0], draws->extent[0]));
    SL_TRY(add_columns(source));
    source->facts = energy_facts(source);
    SL_TRY(sl_read_arviz_constraints(source));
    source->hides_derived = true;
    const int lp = sl_columns_find(&source->columns, "sample_stats/lp");
    if (lp >= 0)
        SL_TRY(sl_settle_sign_of_lp(source, lp));
    const bool found = lp >= 0 || sl_source_cast(source, SL_LOG_DENSITY, "sample_stats/logp") ||
                       sl_source_cast(source, SL_ENERGY, "sample_stats/potential_energy");
    if (settings->column[SL_ENERGY] || settings->column[SL_LOG_DENSITY] ||
        settings->column[SL_LOG_LIKELIHOOD])
        goto done;
    if (!found)
        return sl_refuse_listing_columns(
            source, "has no sample_stats/lp, and sample_stats/energy includes the momenta; store the log "
                    "posterior as lp "
                    "(NumPyro: run with extra_fields=('potential_energy',)), or name it with -log_density");
    if (source->facts.unconstrained)
        sl_note(source->remarks, "lp includes the Jacobian of the transforms of constrained parameters");
done:
    return status;
}

const SlFormat sl_arviz_format = {
    .title = "ArviZ", .container = SL_IN_HDF5, .recognises = recognises, .describe = describe};
