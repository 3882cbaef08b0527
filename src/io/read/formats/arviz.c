/* ArviZ's InferenceData in netCDF-4: posterior/NAME (chain, draw, ...) and sample_stats/lp (chain, draw).
 * Warm-up has groups of its own, and sample_stats/energy is the Hamiltonian. */
#include <string.h>
#include <strings.h>

#include "io/read/arrays/hdf5_arrays.h"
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

/* Before 0.23, ArviZ stored NumPyro's potential energy as lp without changing its sign. */
static bool holds_energy_as_lp(const SlSource *source) {
    char library[64], version[64], *minor;
    sl_hdf5_text_attribute(&source->arrays.hdf5, "posterior", "inference_library", library, sizeof library);
    sl_hdf5_text_attribute(&source->arrays.hdf5, "posterior", "arviz_version", version, sizeof version);
    return strcasecmp(library, "numpyro") == 0 && strtol(version, &minor, 10) == 0 && *minor == '.' &&
           strtol(minor + 1, NULL, 10) < 23;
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

static SublevelStatus describe(SlSource *source) {
    SublevelStatus status = SUBLEVEL_OK;
    SlArrays *arrays = &source->arrays;
    const SlReadSettings *settings = source->settings;
    const SlArray *chains = sl_arrays_find(arrays, "posterior/chain"),
                  *draws = sl_arrays_find(arrays, "posterior/draw");
    if (!chains || !draws || chains->axes != 1 || draws->axes != 1)
        return sl_refuse_listing_columns(source,
                                         "has no group posterior with chains and draws; try -format hdf5");
    sl_arrays_set_rows(arrays, &(SlArray){.extent = {chains->extent[0], draws->extent[0]}}, 2, 1);
    int variables = 0;
    for (SlArray *array = arrays->at; array < arrays->at + arrays->count; array++) {
        const bool variable = is_within(array, POSTERIOR);
        const int first = source->columns.count;
        if (!sl_arrays_fits(arrays, array) || !(variable || is_within(array, STATISTICS)))
            continue;
        SL_TRY(sl_arrays_add_columns(arrays, array, array->name + (variable ? strlen(POSTERIOR) : 0),
                                     &source->columns));
        for (int c = first; !variable && c < source->columns.count; c++)
            source->columns.at[c].left_out = "about the sampling";
        variables += variable;
    }
    source->facts = energy_facts(source);
    const bool reversed = holds_energy_as_lp(source);
    const bool found = sl_source_cast(source, reversed ? SL_ENERGY : SL_LOG_DENSITY, "sample_stats/lp") ||
                       sl_source_cast(source, SL_LOG_DENSITY, "sample_stats/logp") ||
                       sl_source_cast(source, SL_ENERGY, "sample_stats/potential_energy");
    if (settings->column[SL_ENERGY] || settings->column[SL_LOG_DENSITY] ||
        settings->column[SL_LOG_LIKELIHOOD])
        goto done;
    if (!found)
        return sl_refuse_listing_columns(
            source, "has no sample_stats/lp, and sample_stats/energy includes the momenta; store the log "
                    "posterior as lp "
                    "(NumPyro: run with extra_fields=('potential_energy',)), or name it with -log_density");
    sl_note(source->remarks,
            reversed
                ? "this version of ArviZ stored NumPyro's potential energy as lp, with the sign of an energy"
                : "from Stan, PyMC or NumPyro, lp includes the Jacobian of the transforms of constrained "
                  "parameters");
    if (variables > 1 && !settings->coordinates)
        sl_warn(source->remarks, "derived_columns",
                "All %d variables of the posterior are coordinates, since ArviZ does not mark deterministic "
                "ones. "
                "If there are any, name the others with -coordinates.",
                variables);
done:
    return status;
}

const SlFormat sl_arviz_format = {
    .title = "ArviZ", .container = SL_IN_HDF5, .recognises = recognises, .describe = describe};
