/* The chains of GetDist, CosmoMC and MontePython: weight, -log posterior, parameters. */
#include <math.h>
#include <string.h>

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

/* MontePython's log.param has lines such as data.parameters['H0'] = [0, None, None, 0, 1, 'derived']. */
static SublevelStatus mark_derived(SlSource *source) {
    static const char start[] = "data.parameters[";
    SlText text = {0};
    const SublevelStatus status = sl_companion_read(source, sl_folder_of(source->path), "log.param", &text);
    for (char *line = text.data, *next; status == SUBLEVEL_OK && line && *line; line = next) {
        next = line + strcspn(line, "\n");
        next += *next == '\n';
        line += strspn(line, " \t");
        line[strcspn(line, "#\n")] = '\0';
        if (strncmp(line, start, strlen(start)) != 0 || !line[strlen(start)])
            continue;
        char *name = line + strlen(start) + 1, *end = strchr(name, name[-1]);
        if (!end || (!strstr(end, "'derived") && !strstr(end, "\"derived")))
            continue;
        *end = '\0';
        for (SlColumn *column = source->columns.at; column < source->columns.at + source->columns.count;
             column++)
            column->left_out = strcmp(column->name, name) == 0 ? "derived" : column->left_out;
    }
    sl_text_free(&text);
    return status;
}

static SublevelStatus describe(SlSource *source) {
    SublevelStatus status;
    const int root = root_of(source);
    double temperature = 1, action = 0;
    source->one_chain = source->keeps_burn_in = true;
    /* CosmoMC's action 1 reweights a chain to redo_temp. */
    SL_TRY(sl_companion_number(source, root, ".inputparams", "action", &action));
    SL_TRY(sl_companion_number(source, root, ".inputparams", action == 1 ? "redo_temp" : "temperature",
                               &temperature));
    SL_TRY(sl_companion_number(source, root, ".properties.ini", "temperature", &temperature));
    if (temperature != 1 && temperature > 0)
        source->temperature = source->energy_factor = temperature;
    const bool counts = !source->columns.at[0].preview.fractional || !isnan(source->temperature);
    SL_TRY(sl_describe_weighted_rows(source, root, "minuslogpost", counts ? SL_REPEATS : SL_WEIGHT));
    status = mark_derived(source);
done:
    return status;
}

const SlFormat sl_getdist_format = {
    .title = "GetDist chain", .container = SL_IN_TEXT, .recognises = recognises, .describe = describe};
