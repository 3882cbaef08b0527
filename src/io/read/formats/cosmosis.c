/* CosmoSIS: a line of names, settings in comments, the rows, and results in more comments. The first n_varied
 * columns were sampled; then come derived ones, and the sampler's own. */
#include <math.h>
#include <stdio.h>
#include <string.h>

#include "io/read/formats/companion.h"
#include "io/read/formats/format.h"
#include "io/read/lookup.h"

static bool recognises(const SlSource *source) {
    return sl_setting_in(source->text.head.data, "n_varied") && !sl_source_is_bare(source);
}

static bool ran(const SlSource *source, const char *samplers) {
    const char *setting = sl_setting_in(source->text.head.data, "sampler");
    char name[32];
    snprintf(name, sizeof name, "%.*s", setting ? (int)strcspn(setting, " \t\r\n,;|\"") : 0,
             setting ? setting : "");
    return sl_name_is(name, samplers);
}

static SublevelStatus describe(SlSource *source) {
    const double varied = sl_number_in(source->text.head.data, "n_varied", NAN);
    if (!(varied >= 1 && varied < source->columns.count))
        return sl_refuse_listing_columns(
            source, "has no line #n_varied= that fits its columns, as CosmoSIS writes; mend that line");
    for (int c = 0; c < source->columns.count; c++) {
        SlColumn *column = &source->columns.at[c];
        if (c < varied && !source->settings->coordinates &&
            sl_name_is(column->name, "prior|like|post|weight|logweight"))
            return sl_refuse_listing_columns(
                source, "its columns were moved, so the sampled ones are no longer the first; "
                        "name them with -coordinates");
        column->left_out = c < varied ? NULL : strstr(column->name, "--") ? "derived" : "about the sampling";
    }
    if (!sl_source_cast(source, SL_LOG_DENSITY, "post"))
        sl_source_cast(source, SL_LOG_LIKELIHOOD, "like");
    source->nested = ran(source, "multinest|polychord|nautilus|dynesty");
    source->one_chain = source->keeps_burn_in = ran(source, "emcee|zeus|metropolis|kombine|pymc");
    source->facts.sign_settled = true;
    const bool counts = source->one_chain && sl_source_cast(source, SL_REPEATS, "weight");
    if (!counts && !sl_source_cast(source, SL_LOG_WEIGHT, "log_weight"))
        sl_source_cast(source, SL_WEIGHT, "weight");
    if (ran(source, "grid|gridmax|maxlike|minuit|list|star|snake|apriori|test|fisher"))
        sl_warn(source->remarks, "not_posterior_draws",
                "The rows of %s are not draws from the posterior, so the masses are not to be trusted. Run a "
                "sampler "
                "such as emcee or nautilus.",
                source->label);
    if (ran(source, "multinest|polychord"))
        sl_warn(
            source->remarks, "posterior_rows_only",
            "CosmoSIS leaves out this sampler's points of low weight, among which the barriers lie. Give the "
            "sampler's own dead points if you have them.");
    return SUBLEVEL_OK;
}

/* The last line that gives the key counts. */
static double result_in(const char *comments, const char *key) {
    double value = NAN;
    for (const char *at = comments; sl_setting_in(at, key); at = strchr(sl_setting_in(at, key), '\n'))
        value = sl_number_in(at, key, NAN);
    return value;
}

static bool is_superseded(const SlRows *rows, int64_t row, void *count) {
    return (double)(rows->first + row) < *(const double *)count;
}

/* Older versions append each dump of a nested run to the last, and only the last nsample rows count. */
static SublevelStatus finish_nested(SlSource *source, SlRows *rows) {
    SlText comments = {0};
    const SublevelStatus status = sl_read_comments(source, "nsample=", &comments);
    if (status == SUBLEVEL_OK) {
        double superseded = (double)rows->total - result_in(comments.data, "nsample");
        if (isnan(superseded))
            sl_warn(source->remarks, "run_unfinished",
                    "The closing lines of %s were not found, so its evidence is unknown and its weights may "
                    "not be final. "
                    "Let the run finish, and give the file itself, not a pipe.",
                    source->label);
        if (sl_rows_drop(source->context, rows, is_superseded, &superseded) > 0)
            sl_note(source->remarks, "kept only the run's last dump of its points");
        if (source->selection.role[SL_LOG_DENSITY] == sl_columns_find(&source->columns, "post"))
            source->log_z = result_in(comments.data, "log_z");
    }
    sl_text_free(&comments);
    return status;
}

/* The walkers of an ensemble take turns, row by row. */
static SublevelStatus finish(SlSource *source, SlRows *rows) {
    const double walkers = sl_number_in(source->text.head.data, "walkers", 1);
    if (source->nested)
        return finish_nested(source, rows);
    if (!source->one_chain || !(walkers > 1 && walkers < INT32_MAX) || rows->role[SL_CHAIN])
        return SUBLEVEL_OK;
    const SublevelStatus status = sl_agree_allocated(source->context, sl_rows_fill(rows, SL_CHAIN, 0));
    for (int64_t i = 0; status == SUBLEVEL_OK && i < rows->count; i++)
        rows->role[SL_CHAIN][i] = (double)((rows->first + i) % (int64_t)walkers);
    return status;
}

const SlFormat sl_cosmosis_format = {.title = "CosmoSIS chain",
                                     .container = SL_IN_TEXT,
                                     .recognises = recognises,
                                     .describe = describe,
                                     .finish = finish};
