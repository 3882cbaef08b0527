/* PLUMED's COLVAR files. They record neither the temperature nor which field, if any, is the energy. */
#include <math.h>
#include <string.h>

#include "io/read/formats/format.h"
#include "io/read/lookup.h"
#include "io/read/text/header.h"
#include "io/read/text/number.h"
#include "samples/marginal_option.h"

static bool recognises(const SlSource *source) {
    const SlText *head = &source->text.head;
    return sl_lists_fields(source->text.dialect.header) ||
           sl_lists_fields((SlCell){head->data, head->length});
}

/* A number, or a multiple of pi such as -pi, 2pi, 2*pi or pi/2. */
static double bound_at(const char *text) {
    text += strspn(text, " \t");
    double value = *text == '-' ? -1 : 1, divisor = 1;
    const char *number_end = sl_scan_number(text, '.', &value),
               *at = number_end ? number_end : text + strspn(text, "+-");
    at += *at == '*';
    if (strncmp(at, "pi", 2) != 0 && strncmp(at, "PI", 2) != 0)
        return number_end ? value : NAN;
    return at[2] != '/' || sl_scan_number(at + 3, '.', &divisor) ? value * M_PI / divisor : NAN;
}

/* The elements of a vector t are the fields t.1, t.2 and so on, and share its bounds. */
static bool is_field_of(const char *field, const char *value, size_t length) {
    if (strncmp(field, value, length) != 0)
        return false;
    const char *rest = field + length;
    return !*rest || (*rest == '.' && !rest[strspn(rest, ".0123456789")]);
}

/* From "#! SET min_phi -pi" and its like. A field's period is its max less its min. */
static SublevelStatus take_periods(SlSource *source) {
    static const char set[] = "#! SET ";
    const char *head = source->text.head.data;
    double(*bounds)[2] = sl_alloc(source->columns.count, sizeof *bounds);
    for (const char *at = head; bounds && (at = strstr(at, set)) && at < head + source->text.dialect.start;) {
        at += strlen(set);
        const bool is_max = strncmp(at, "max_", 4) == 0;
        const size_t length = is_max || strncmp(at, "min_", 4) == 0 ? strcspn(at + 4, " \t\n") : 0;
        for (int c = 0; length > 0 && c < source->columns.count; c++)
            if (is_field_of(source->columns.at[c].name, at + 4, length))
                bounds[c][is_max] = bound_at(at + 4 + length);
    }
    SublevelStatus status = bounds ? SUBLEVEL_OK : SUBLEVEL_ERROR_MEMORY;
    for (int c = 0; status == SUBLEVEL_OK && c < source->columns.count; c++) {
        SlColumn *column = &source->columns.at[c];
        column->period = bounds[c][1] - bounds[c][0];
        if (!(isfinite(column->period) && column->period >= 0) && source->settings->period.count == 0)
            status = SL_REFUSE(source, "the bounds that SET gives %s cannot be understood; give -period",
                               column->name);
    }
    free(bounds);
    return sl_agree(source->context, status);
}

static SublevelStatus describe(SlSource *source) {
    static const char *const of_biases[] = {"bias", ".force2", ".work", ".rct",
                                            ".zed", ".neff",   ".nker", ".acc"};
    const SlReadSettings *settings = source->settings;
    if (recognises(source) && sl_source_is_bare(source))
        return SL_REFUSE(source, "the line #! FIELDS does not name each of the %d columns once; mend it",
                         source->columns.count);
    source->one_chain = true;
    for (SlColumn *column = source->columns.at; column < source->columns.at + source->columns.count;
         column++) {
        if (strcmp(column->name, "time") == 0)
            column->left_out = "an index";
        for (int b = 0; b < SL_LENGTH(of_biases); b++)
            column->left_out = sl_ends_with(column->name, of_biases[b]) ? "about a bias" : column->left_out;
    }
    if (sl_wants_marginal(source->context)) {
        if (settings->column[SL_BIAS] && isnan(settings->kt))
            return SL_REFUSE(source, "PLUMED does not record the temperature; give -kt in the units of the "
                                     "bias (2.494 for kJ/mol at 300 K)");
    } else if (!settings->column[SL_LOG_DENSITY] && (!settings->column[SL_ENERGY] || isnan(settings->kt)))

        return sl_refuse_listing_columns(
            source, "PLUMED records neither which field is the energy nor the temperature; give -energy "
                    "FIELD, and -kt in its units (2.494 for kJ/mol at 300 K), or -marginal for the free "
                    "energy of the coordinates");
    return take_periods(source);
}

static bool looks_alike(const SlPreview *a, const SlPreview *b) {
    return a->first == b->first && a->lowest == b->lowest && a->highest == b->highest;
}

/* The bias of metadynamics grows with time; its field rbias, where printed, allows for that. */
static const char *field_to_weigh_by(const SlColumnList *columns, const char *bias) {
    const size_t label = strlen(bias) - strlen("bias");
    for (const SlColumn *column = columns->at; column < columns->at + columns->count; column++)
        if (strncmp(column->name, bias, label) == 0 && strcmp(column->name + label, "rbias") == 0)
            return column->name;
    return bias;
}

/* A toy potential is itself applied as a bias, and then equals the energy. If none is named, any field that
 * is no bias may be the energy. */
static bool equals_the_energy(const SlSource *source, const SlColumn *bias) {
    const int energy = source->selection.role[SL_ENERGY];
    for (int c = 0; c < source->columns.count; c++)
        if ((energy >= 0 ? c == energy : !sl_ends_with(source->columns.at[c].name, "bias")) &&
            looks_alike(&bias->preview, &source->columns.at[c].preview))
            return true;
    return false;
}

static SublevelStatus finish(SlSource *source, SlRows *rows) {

    const char *bias = rows->role[SL_BIAS] ? source->columns.at[source->selection.role[SL_BIAS]].name : "";
    if (sl_ends_with(bias, ".bias") && field_to_weigh_by(&source->columns, bias) != bias)
        sl_warn(source->remarks, "bias_not_removed",
                "The bias %s grows with time, so late rows count for too much. Give -bias %s.", bias,
                field_to_weigh_by(&source->columns, bias));
    if (rows->role[SL_BIAS] || rows->role[SL_WEIGHT] || rows->role[SL_LOG_WEIGHT] ||
        (source->selection.role[SL_ENERGY] < 0 && !sl_wants_marginal(source->context)))
        return SUBLEVEL_OK;
    for (const SlColumn *column = source->columns.at; column < source->columns.at + source->columns.count;
         column++)
        if (sl_ends_with(column->name, ".bias") &&
            (column->preview.lowest != 0 || column->preview.highest != 0) &&
            !equals_the_energy(source, column))
            sl_warn(source->remarks, "bias_not_removed",
                    "The run was biased by %s, which was not used, so masses are those of the biased run. If "
                    "the energy "
                    "does not include it, give -bias %s.",
                    column->name, field_to_weigh_by(&source->columns, column->name));
    return SUBLEVEL_OK;
}

const SlFormat sl_plumed_format = {.title = "PLUMED COLVAR",
                                   .container = SL_IN_TEXT,
                                   .recognises = recognises,
                                   .describe = describe,
                                   .finish = finish};
