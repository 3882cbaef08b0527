/* PTMCMCSampler: a file for each temperature T, chain_T.txt, with no header. Its columns are the parameters,
 * log prior
 * + log L / T, log L, and the rates of acceptance and of swaps. enterprise writes the names to pars.txt. */
#include <math.h>
#include <string.h>

#include "io/read/formats/companion.h"
#include "io/read/formats/format.h"

enum { OWN_COLUMNS = 4, DECIMALS = 22 };

static const char START[] = "chain_";
/* Of chain_hot.txt, which samples the prior. */
static const double HOT = 1e80;

/* What follows "chain_" in the file's name, or NULL. */
static const char *name_after_start(const SlSource *source) {
    const char *name = source->path + sl_folder_of(source->path);
    return strncmp(name, START, strlen(START)) == 0 ? name + strlen(START) : NULL;
}

/* NaN if the name gives none. */
static double temperature_of(const SlSource *source) {
    const char *name = name_after_start(source);
    const int end = sl_root_before(source->path, ".txt");
    double temperature = NAN;
    if (name && end >= 0 &&
        sl_cell_value((SlCell){name, source->path + end - name}, '.', &temperature) == SL_CELL_TEXT)
        return sl_root_before(name, "hot.txt") == 0 ? HOT : NAN;
    return temperature > 0 ? temperature : NAN;
}

bool sl_ends_in_rates(const SlColumnList *columns) {
    for (int c = columns->count - 2; columns->count > OWN_COLUMNS && c < columns->count; c++)
        if (!(columns->at[c].preview.lowest >= 0 && columns->at[c].preview.highest <= 1))
            return false;
    return columns->count > OWN_COLUMNS;
}

/* Anyone may call files chain_1.txt and chain_2.txt, so a whole number needs more evidence. The hot chains'
 * files are made even if they are not written. */
static bool recognises(const SlSource *source) {
    const SlTextTable *text = &source->text;
    if (isnan(temperature_of(source)) || !sl_source_is_bare(source))
        return false;
    const char *name = name_after_start(source);
    const bool whole = sl_root_before(name, ".txt") == (int)strspn(name, "0123456789");
    if (text->head.length == 0)
        return !whole;
    SlCursor first_row = {.at = text->head.data + text->dialect.start,
                          .end = text->head.data + text->head.length,
                          .delimiter = text->dialect.delimiter};
    const int folder = sl_folder_of(source->path);
    return sl_ends_in_rates(&source->columns) &&
           (!whole || sl_cell_tail(sl_take_cell(&first_row), text->dialect.mark) == 1 + DECIMALS ||
            sl_companion_exists(source, folder, "pars.txt") ||
            sl_companion_exists(source, folder, "jumps.txt"));
}

static SublevelStatus take_names(SlSource *source, const SlText *text, int count) {
    int named = 0;
    for (SlCursor cursor = {.at = text->data, .end = text->data ? text->data + text->length : NULL};
         cursor.at != cursor.end;) {
        const SlCell name = sl_take_line(&cursor);
        if (name.length > 0 && named++ < count &&
            !sl_column_rename(&source->columns.at[named - 1], name.start, name.length))
            return SUBLEVEL_ERROR_MEMORY;
    }
    if (named > 0 && named != count)
        return SL_REFUSE(source,
                         "has %d columns of parameters, but pars.txt beside it names %d; make the two agree",
                         count, named);
    return named > 0 || sl_number_parameters(source, 0, count) ? SUBLEVEL_OK : SUBLEVEL_ERROR_MEMORY;
}

static SublevelStatus describe(SlSource *source) {
    static const char *const names[OWN_COLUMNS] = {"lnpost", "lnlike", "chain_accept", "pt_chain_accept"};
    static const SlRole roles[OWN_COLUMNS] = {SL_LOG_PRIOR, SL_LOG_LIKELIHOOD, SL_ROLES, SL_ROLES};
    SublevelStatus status;
    SlText pars = {0};
    const int count = source->columns.count - OWN_COLUMNS;
    const double temperature = temperature_of(source);
    if (source->text.head.length == 0) {
        source->unwritten = true;
        sl_note(source->remarks, "passed over the empty files of hot chains; writeHotChains=True fills them");
        return SUBLEVEL_OK;
    }
    if (!sl_ends_in_rates(&source->columns))
        return SL_REFUSE(source, "does not end in the rates of acceptance and of swaps, as PTMCMCSampler's "
                                 "rows do; leave out -format");
    if (isnan(temperature) && !source->settings->column[SL_TEMPERATURE] && !source->settings->column[SL_BETA])
        return SL_REFUSE(
            source, "is not called chain_T.txt, so its temperature is unknown; give that with -sampled_at");
    for (int c = 0; c < OWN_COLUMNS; c++)
        SL_TRY(sl_name_column(source, count + c, names[c], roles[c]));
    SL_TRY(sl_companion_read(source, sl_folder_of(source->path), "pars.txt", &pars));
    SL_TRY(sl_agree(source->context, take_names(source, &pars, count)));
    source->tempered_density = count;
    source->temperature = temperature == 1 && source->alone ? NAN : temperature;
    source->one_chain = source->keeps_burn_in = source->facts.sign_settled = true;
    if (sl_columns_find(&source->columns, "nmodel") >= 0)
        sl_warn(source->remarks, "suspect_column",
                "nmodel picks one of several models, so the energy jumps along it, and the other models' "
                "parameters follow "
                "their priors. Keep the rows of one model, and name its parameters with -coordinates.");
done:
    sl_text_free(&pars);
    return status;
}

const SlFormat sl_ptmcmc_format = {
    .title = "PTMCMCSampler", .container = SL_IN_TEXT, .recognises = recognises, .describe = describe};
