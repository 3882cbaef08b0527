/* Cobaya's chains. The parameters that were sampled are those with a prior in root.updated.yaml. */
#include <math.h>
#include <string.h>

#include "io/read/formats/companion.h"
#include "io/read/formats/format.h"

static bool recognises(const SlSource *source) {
    return sl_columns_find(&source->columns, "weight") >= 0 &&
           sl_columns_find(&source->columns, "minuslogpost") >= 0;
}

/* Copies the lines below "key:" that are indented further, where the key stands at the text's own indent.
 * That is all the YAML needed, as Cobaya writes the file itself. */
static bool copy_block(const char *text, const char *key, SlText *block) {
    const size_t indent = text ? strspn(text, " ") : 0, length = strlen(key);
    bool inside = false;
    block->length = 0;
    sl_text_add_bytes(block, "", 0);
    for (const char *line = text, *next; line && *line; line = next) {
        next = line + strcspn(line, "\n");
        next += *next == '\n';
        const size_t depth = strspn(line, " ");
        if (strchr("\r\n#", line[depth]))
            continue;
        if (inside && depth <= indent)
            break;
        if (inside)
            sl_text_add_bytes(block, line, next - line);
        else
            inside =
                depth == indent && strncmp(line + depth, key, length) == 0 && line[depth + length] == ':';
    }
    return inside && !block->failed;
}

static bool mark_parameters(SlSource *source, const char *yaml) {
    SlText all = {0}, one = {0}, prior = {0};
    const bool listed = copy_block(yaml, "params", &all);
    for (SlColumn *column = source->columns.at; column < source->columns.at + source->columns.count;
         column++) {
        if (strncmp(column->name, "minuslogprior", 13) == 0 || strncmp(column->name, "chi2", 4) == 0)
            column->left_out = "about the sampling";
        if (!listed || column->left_out)
            continue;
        const bool sampled =
            copy_block(all.data, column->name, &one) && copy_block(one.data, "prior", &prior);
        const char *periodic = sampled ? sl_setting_in(one.data, "periodic") : NULL;
        const double period =
            periodic ? sl_number_in(prior.data, "max", NAN) - sl_number_in(prior.data, "min", NAN) : 0;
        column->left_out = sampled ? NULL : "derived";
        column->period = periodic && (*periodic | 0x20) == 't' && isfinite(period) ? fabs(period) : 0;
    }
    if (!listed && !source->settings->coordinates)
        sl_warn(source->remarks, "derived_columns",
                "There is no .updated.yaml file beside the chain, so derived parameters are coordinates too. "
                "If there are any, name the sampled ones with -coordinates.");
    const bool good = !all.failed && !one.failed && !prior.failed;
    sl_text_free(&all);
    sl_text_free(&one);
    sl_text_free(&prior);
    return good;
}

/* minuslogpost is stored divided by the temperature, and its two parts are not. They have 8 digits. */
static double temperature_of(const SlSource *source) {
    const char *const names[] = {"minuslogpost", "minuslogprior", "chi2"};
    double first[SL_LENGTH(names)];
    for (int n = 0; n < SL_LENGTH(names); n++) {
        const int column = sl_columns_find(&source->columns, names[n]);
        first[n] = column < 0 ? NAN : source->columns.at[column].preview.first;
    }
    const double untempered = first[1] + first[2] / 2;
    const bool differs = fabs(untempered - first[0]) > 1e-4 * (fabs(first[1]) + fabs(first[2]));
    return differs ? round(1e4 * untempered / first[0]) / 1e4 : 1;
}

static SublevelStatus describe(SlSource *source) {
    SublevelStatus status;
    SlText yaml = {0}, sampler = {0}, unused = {0};
    const int weight = sl_columns_find(&source->columns, "weight");
    const int root = sl_root_without_number(source->path, sl_root_before(source->path, ".txt"));
    double temperature = temperature_of(source);
    SL_TRY(sl_companion_read(source, root, ".updated.yaml", &yaml));
    SL_TRY(sl_agree_allocated(source->context, mark_parameters(source, yaml.data)));
    if (!(isfinite(temperature) && temperature > 0)) {
        status = SL_REFUSE(source, "minuslogpost does not agree with minuslogprior and chi2; give -format "
                                   "text and name the columns");
        goto done;
    }
    source->nested =
        copy_block(yaml.data, "sampler", &sampler) && copy_block(sampler.data, "polychord", &unused);
    const double stated = sl_number_in(sampler.data, "temperature", 1);
    temperature = fabs(stated - temperature) < 1e-3 * temperature ? stated : temperature;
    if (temperature != 1)
        source->temperature = source->energy_factor = temperature;
    source->one_chain = source->keeps_burn_in = !source->nested;
    sl_source_cast(source, SL_ENERGY, "minuslogpost");
    const bool counts = weight >= 0 && (!source->columns.at[weight].preview.fractional || temperature != 1) &&
                        !source->nested;
    sl_source_cast(source, counts ? SL_REPEATS : SL_WEIGHT, "weight");
done:
    sl_text_free(&yaml);
    sl_text_free(&sampler);
    sl_text_free(&unused);
    return status;
}

const SlFormat sl_cobaya_format = {
    .title = "Cobaya chain", .container = SL_IN_TEXT, .recognises = recognises, .describe = describe};
