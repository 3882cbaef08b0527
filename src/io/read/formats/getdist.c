/* The chains of GetDist, CosmoMC and MontePython: weight, -log posterior, parameters. */
#include <math.h>

#include "io/read/formats/companion.h"
#include "io/read/formats/format.h"

static int root_of(const SlSource *source) {
    const int whole = sl_root_before(source->path, ".txt");
    return sl_companion_exists(source, whole, ".paramnames") ? whole
                                                             : sl_root_without_number(source->path, whole);
}

/* Nested samplers write the same layout with -2 log likelihood, but their weights are never above 1. */
static bool recognises(const SlSource *source) {
    const SlPreview *weight = &source->columns.at[0].preview;
    const char *header = source->text.dialect.header.start;
    return (sl_source_is_bare(source) || *header == '#') && (weight->highest > 1 || weight->lowest == 1) &&
           weight->lowest >= 0 && sl_companion_exists(source, root_of(source), ".paramnames");
}

static SublevelStatus describe(SlSource *source) {
    SublevelStatus status;
    const int root = root_of(source);
    double temperature = 1;
    source->one_chain = source->keeps_burn_in = true;
    SL_TRY(sl_companion_number(source, root, ".inputparams", "temperature", &temperature));
    SL_TRY(sl_companion_number(source, root, ".properties.ini", "temperature", &temperature));
    if (temperature != 1 && temperature > 0)
        source->temperature = source->energy_factor = temperature;
    const bool counts = !source->columns.at[0].preview.fractional || !isnan(source->temperature);
    status = sl_describe_weighted_rows(source, root, "minuslogpost", counts ? SL_REPEATS : SL_WEIGHT);
done:
    return status;
}

const SlFormat sl_getdist_format = {
    .title = "GetDist chain", .container = SL_IN_TEXT, .recognises = recognises, .describe = describe};
