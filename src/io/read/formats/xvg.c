/* The .xvg files of GROMACS: time, and then a column for each line such as @ s0 legend "Potential". Like
 * PLUMED's files, they do not record the thermostat's temperature. */
#include <math.h>
#include <string.h>

#include "io/read/formats/format.h"
#include "io/read/lookup.h"

/* The lines above the rows. */
static SlCursor preamble_of(const SlSource *source) {
    const char *head = source->text.head.data;
    return (SlCursor){.at = head, .end = head + source->text.dialect.start, .delimiter = ' '};
}

static bool recognises(const SlSource *source) {
    for (SlCursor cursor = preamble_of(source); cursor.at < cursor.end; sl_take_line(&cursor))
        if (sl_at_grace_command(&cursor))
            return true;
    return false;
}

static bool is_word(SlCell cell, const char *word) {
    return cell.length == (int64_t)strlen(word) && memcmp(cell.start, word, strlen(word)) == 0;
}

/* The column that a command names, or -1: "s0 legend NAME", "legend string 0 NAME" or "xaxis label NAME". */
static long column_named(SlCursor line, SlCell *name, bool *degrees) {
    SlCell words[4] = {0};
    line.at = (const char *)memchr(line.at, '@', (size_t)(line.end - line.at)) + 1;
    line.ended = false;
    for (int w = 0; w < SL_LENGTH(words) && !line.ended; w++)
        words[w] = sl_take_cell(&line);
    const bool old = is_word(words[0], "legend") && is_word(words[1], "string");
    *name = words[old ? 3 : 2];
    if (name->length == 0)
        return -1;
    if (old || (*words[0].start == 's' && is_word(words[1], "legend")))
        return 1 + sl_min(strtol(old ? words[2].start : words[0].start + 1, NULL, 10), SL_MOST_COLUMNS);
    for (int64_t i = 0; is_word(words[1], "label") && i + 3 <= name->length; i++)
        *degrees = *degrees || strncmp(name->start + i, "deg", 3) == 0;
    return is_word(words[0], "xaxis") && is_word(words[1], "label") ? 0 : -1;
}

static SublevelStatus take_names(SlSource *source, bool *degrees) {
    SlColumnList *columns = &source->columns;
    long legends = 0;
    for (SlCursor cursor = preamble_of(source); cursor.at < cursor.end; sl_take_line(&cursor)) {
        SlCell name;
        const long column = sl_at_grace_command(&cursor) ? column_named(cursor, &name, degrees) : -1;
        legends = sl_max(legends, column);
        if (column >= 0 && column < columns->count &&
            !sl_column_rename(&columns->at[column], name.start, name.length))
            return SUBLEVEL_ERROR_MEMORY;
    }
    if (legends >= columns->count)
        return SL_REFUSE(source,
                         "has legends for %ld sets, but only %d columns after the time; write the sets side "
                         "by side, not one "
                         "below another",
                         legends, columns->count - 1);
    return SUBLEVEL_OK;
}

/* What gmx energy offers beside the potential, but for the sides and volume of the box. */
static bool is_thermodynamic(const char *name) {
    static const char *const starts[] = {"LJ",    "Coul",    "Pres",    "Vir-",  "T-",
                                         "Lamb-", "Disper.", "Constr.", "#Surf", "dVremain"};
    for (int s = 0; s < SL_LENGTH(starts); s++)
        if (strncmp(name, starts[s], strlen(starts[s])) == 0)
            return true;
    return sl_ends_with(name, " Dih.") || sl_ends_with(name, " En.") || sl_ends_with(name, " Rest.") ||
           sl_name_is(name, "bond|angle|g96bond|g96angle|morse|potential|totalenergy|temperature|enthalpy|pv|"
                            "ub|ryckaertbell");
}

static SublevelStatus describe(SlSource *source) {
    const SlReadSettings *settings = source->settings;
    SlColumnList *columns = &source->columns;
    bool degrees = false;
    for (int c = 0; c < columns->count; c++)
        columns->at[c].left_out = NULL;
    const SublevelStatus status = sl_agree(source->context, take_names(source, &degrees));
    if (status != SUBLEVEL_OK)
        return status;
    for (int c = 1; c < columns->count; c++)
        columns->at[c].left_out = is_thermodynamic(columns->at[c].name) ? "thermodynamic" : NULL;
    columns->at[0].left_out = "an index";
    source->one_chain = true;
    const bool known = sl_source_cast(source, SL_ENERGY, "Potential") || settings->column[SL_ENERGY];
    if (!settings->column[SL_LOG_DENSITY] && (!known || isnan(settings->kt)))
        return sl_refuse_listing_columns(
            source,
            "GROMACS does not record the thermostat's temperature here; give -kt (2.494 for "
            "kJ/mol at 300 K)%s",
            known ? "" : ", and -energy, as no column is called Potential");
    if (degrees && settings->period.count == 0)
        sl_warn(source->remarks, "period_unknown",
                "Some columns are in degrees. If they are dihedrals, a mode that lies across 180 would be "
                "counted twice; "
                "give -period, with 360 for those and 0 for the others.");
    return SUBLEVEL_OK;
}

const SlFormat sl_xvg_format = {
    .title = "GROMACS .xvg", .container = SL_IN_TEXT, .recognises = recognises, .describe = describe};
