/* Stan's CSV files, and tables of draws exported from them. */
#include <math.h>
#include <string.h>
#include <strings.h>

#include "base/collective.h"
#include "io/read/formats/companion.h"
#include "io/read/formats/format.h"
#include "io/read/formats/stan_metric.h"
#include "io/read/formats/stan_parameters.h"

static bool has_configuration(const SlSource *source) {
    return sl_setting_in(source->text.head.data, "stan_version_major");
}

static bool recognises(const SlSource *source) {
    return sl_columns_find(&source->columns, "lp__") >= 0 || has_configuration(source);
}

static bool is_set_to(const char *head, const char *key, const char *value) {
    const char *setting = sl_setting_in(head, key);
    return setting && strncasecmp(setting, value, strlen(value)) == 0;
}

/* The rows before the mark that ends adaptation; or if that lies beyond the head, as many as were asked for.
 */
static int64_t count_warm_up(const SlTextTable *text) {
    const char *head = text->head.data, *mark = strstr(head, "# Adaptation terminated");
    if (mark) {
        int64_t rows = 0;
        for (SlCursor cursor = {.at = head + text->dialect.start, .end = head + text->head.length};
             cursor.at < mark;) {
            const bool comment = sl_at_comment(&cursor);
            const SlCell line = sl_take_line(&cursor);
            rows += !comment && cursor.at <= mark && (int64_t)strspn(line.start, ",; \t") < line.length;
        }
        return rows;
    }
    if (!is_set_to(head, "save_warmup", "1") && !is_set_to(head, "save_warmup", "true"))
        return 0;
    const double draws = sl_number_in(head, "num_warmup", sl_number_in(head, "warmup", 0));
    return (int64_t)fmin(ceil(fmax(draws, 0) / fmax(1, sl_number_in(head, "thin", 1))), 1e18);
}

static SlSimplexMap simplex_map(const char *head) {
    const double version =
        1000 * sl_number_in(head, "stan_version_major", NAN) + sl_number_in(head, "stan_version_minor", NAN);
    return isnan(version) ? SL_SIMPLEX_UNKNOWN : version < 2037 ? SL_SIMPLEX_STICK_BREAKING : SL_SIMPLEX_ILR;
}

static SublevelStatus describe(SlSource *source) {
    const char *head = source->text.head.data;
    source->one_chain = has_configuration(source);
    source->guesses = !source->one_chain;
    source->warm_up = count_warm_up(&source->text);
    sl_source_cast(source, SL_LOG_DENSITY, "lp__");
    source->facts = (SlEnergyFacts){.unconstrained = true,
                                    .simplex = simplex_map(head),
                                    .sign_settled = source->one_chain,
                                    .may_lack_constants = true};
    for (SlColumn *column = source->columns.at; column < source->columns.at + source->columns.count; column++)
        if (sl_ends_with(column->name, "__") || *column->name == '.')
            column->left_out = "about the sampling";
    if (sl_setting_in(head, "method") && !is_set_to(head, "method", "sampl"))
        sl_warn(source->remarks, "not_posterior_draws",
                "%s does not come from Stan's sampler, so its rows are not draws from the posterior and the "
                "masses are not "
                "to be trusted. Run with method=sample.",
                source->label);
    return source->settings->coordinates ? SUBLEVEL_OK : sl_mark_stan_parameters(source);
}

static SublevelStatus finish(SlSource *source, SlRows *rows) {
    const int column = source->selection.role[SL_LOG_DENSITY];
    if (source->text.restarts > 0 && source->one_chain)
        return SL_REFUSE(source,
                         "is several of Stan's files joined, each with its own header; give them one by one");
    if (column < 0 || strcasecmp(source->columns.at[column].name, "lp__") != 0)
        return SUBLEVEL_OK;
    int64_t set = 0;
    for (int64_t i = 0; i < rows->count; i++)
        set += rows->role[SL_LOG_DENSITY][i] != 0;
    if (sl_total(source->context, set) == 0 && rows->total > 0)
        return SL_REFUSE(
            source,
            "lp__ is 0 in every row, as fixed_param and variational runs leave it; run with method=sample, "
            "or name another column with -log_density");
    sl_note(source->remarks, "lp__ includes the Jacobian of Stan's transforms, so minima of constrained "
                             "parameters lie a little off the posterior's modes");
    return sl_read_stan_metric(source);
}

const SlFormat sl_cmdstan_format = {.title = "CmdStan CSV",
                                    .container = SL_IN_TEXT,
                                    .recognises = recognises,
                                    .describe = describe,
                                    .finish = finish};
