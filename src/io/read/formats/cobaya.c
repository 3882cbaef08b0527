/* Cobaya's chains. The parameters that were sampled are those with a prior in root.updated.yaml. */
#include <math.h>
#include <string.h>
#include <yaml.h>

#include "io/read/formats/companion.h"
#include "io/read/formats/format.h"
#include "io/read/text/number.h"

static bool recognises(const SlSource *source) {
    return sl_columns_find(&source->columns, "weight") >= 0 &&
           sl_columns_find(&source->columns, "minuslogpost") >= 0;
}

/* The value of a key in a mapping, or NULL. */
static yaml_node_t *item(yaml_document_t *document, const yaml_node_t *mapping, const char *key) {
    if (!mapping || mapping->type != YAML_MAPPING_NODE)
        return NULL;
    for (const yaml_node_pair_t *pair = mapping->data.mapping.pairs.start;
         pair < mapping->data.mapping.pairs.top; pair++) {
        const yaml_node_t *name = yaml_document_get_node(document, pair->key);
        if (name && name->type == YAML_SCALAR_NODE && strcmp((const char *)name->data.scalar.value, key) == 0)
            return yaml_document_get_node(document, pair->value);
    }
    return NULL;
}

static const char *text_of(const yaml_node_t *node) {
    return node && node->type == YAML_SCALAR_NODE ? (const char *)node->data.scalar.value : "";
}

static double number_of(const yaml_node_t *node, double fallback) {
    double value;
    const char *end = sl_scan_number(text_of(node), '.', &value);
    return !node ? fallback : end && !*end ? value : NAN;
}

/* A prior is [min, max], or has min and max, or the loc and scale of one of SciPy's distributions. */
static double width_of(yaml_document_t *document, const yaml_node_t *prior) {
    if (prior->type == YAML_SEQUENCE_NODE) {
        const yaml_node_item_t *ends = prior->data.sequence.items.start;
        return prior->data.sequence.items.top - ends != 2
                   ? NAN
                   : number_of(yaml_document_get_node(document, ends[1]), NAN) -
                         number_of(yaml_document_get_node(document, ends[0]), NAN);
    }
    const yaml_node_t *min = item(document, prior, "min"), *max = item(document, prior, "max");
    const yaml_node_t *distribution = item(document, prior, "dist");
    if (min || max)
        return number_of(max, 1) - number_of(min, 0);
    const double scale = number_of(item(document, prior, "scale"), 1);
    return !distribution ||
                   sl_name_is(text_of(distribution), "uniform|beta|triang|trapezoid|arcsine|powerlaw")
               ? scale
           : sl_name_is(text_of(distribution), "cosine|vonmisesline") ? 2 * M_PI * scale
                                                                      : NAN;
}

/* Cobaya's own are chi2 and minuslogprior, and those followed by __ and a name. */
static bool is_own_column(const char *name) {
    const char *rest = strncmp(name, "chi2", 4) == 0             ? name + 4
                       : strncmp(name, "minuslogprior", 13) == 0 ? name + 13
                                                                 : NULL;
    return rest && (!*rest || strncmp(rest, "__", 2) == 0);
}

static SublevelStatus mark_parameters(SlSource *source, yaml_document_t *document) {
    const yaml_node_t *all = item(document, yaml_document_get_root_node(document), "params");
    for (SlColumn *column = source->columns.at; column < source->columns.at + source->columns.count;
         column++) {
        if (is_own_column(column->name))
            column->left_out = "about the sampling";
        if (!all || column->left_out)
            continue;
        const yaml_node_t *one = item(document, all, column->name), *prior = item(document, one, "prior");
        const bool sampled = prior && prior->type != YAML_SCALAR_NODE;
        column->left_out = sampled ? NULL : "derived";
        if (!sampled || !sl_name_is(text_of(item(document, one, "periodic")), "true|yes|on") ||
            source->settings->period.count > 0)
            continue;
        column->period = fabs(width_of(document, prior));
        if (!(isfinite(column->period) && column->period > 0))
            return SL_REFUSE(source,
                             "%s is periodic, but the bounds of its prior cannot be understood; give -period",
                             column->name);
    }
    source->hides_derived = !all;
    if (!all && source->settings->period.count == 0)
        sl_warn(source->remarks, "period_unknown",
                "There is no .updated.yaml file beside the chain, which would mark its periodic and derived "
                "parameters. "
                "Put it there, or give -period if any are periodic.");
    return SUBLEVEL_OK;
}

/* `temperature` gets the one that is stated. */
static SublevelStatus take_settings(SlSource *source, const SlText *yaml, double *temperature) {
    yaml_parser_t parser;
    yaml_document_t document;
    if (!yaml_parser_initialize(&parser))
        return SUBLEVEL_ERROR_MEMORY;
    yaml_parser_set_input_string(&parser, (const unsigned char *)(yaml->data ? yaml->data : ""),
                                 (size_t)yaml->length);
    SublevelStatus status = SUBLEVEL_ERROR_MEMORY;
    if (yaml_parser_load(&parser, &document)) {
        const yaml_node_t *sampler = item(&document, yaml_document_get_root_node(&document), "sampler");
        source->nested = item(&document, sampler, "polychord");
        *temperature = number_of(item(&document, item(&document, sampler, "mcmc"), "temperature"), 1);
        status = mark_parameters(source, &document);
        yaml_document_delete(&document);
    } else if (parser.problem) {
        status = SL_REFUSE(
            source, "line %zu of its .updated.yaml file is not YAML (%s); mend that file, or move it away",
            parser.problem_mark.line + 1, parser.problem);
    }
    yaml_parser_delete(&parser);
    return status;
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
    SlText yaml = {0};
    const int weight = sl_columns_find(&source->columns, "weight");
    const int root = sl_root_without_number(source->path, sl_root_before(source->path, ".txt"));
    double temperature = temperature_of(source), stated = 1;
    SL_TRY(sl_companion_read(source, root, ".updated.yaml", &yaml));
    SL_TRY(sl_agree(source->context, take_settings(source, &yaml, &stated)));
    if (!(isfinite(temperature) && temperature > 0)) {
        status = SL_REFUSE(
            source, "minuslogpost does not agree with minuslogprior and chi2 at any temperature; if it was "
                    "edited, give -format text with -energy, -coordinates, and -repeats or -weight");
        goto done;
    }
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
    return status;
}

const SlFormat sl_cobaya_format = {
    .title = "Cobaya chain", .container = SL_IN_TEXT, .recognises = recognises, .describe = describe};
