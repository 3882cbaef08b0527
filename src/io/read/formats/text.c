/* Delimited text that no particular program wrote. */
#include "io/read/formats/format.h"

/* Only a format whose layout the first rows fit is suggested, and only for files that its program wrote. */
static const char *likely_writer(const SlColumnList *columns) {
    const SlPreview *first = &columns->at[0].preview;
    if (sl_ends_in_rates(columns))
        return ". If PTMCMCSampler wrote it, give -format ptmcmc";
    if (columns->count < 3 || first->lowest < 0 || first->numbers == 0)
        return "";
    if (!first->fractional && first->lowest >= 1 && !first->counts)
        return ". If it is a chain of CosmoMC's or GetDist's (repeats, -log posterior, parameters), give "
               "-format getdist";
    return first->sum <= 1.001
               ? ". If MultiNest or PolyChord wrote it (weight, -2 log likelihood, parameters), give -format "
                 "multinest or polychord"
               : "";
}

static SublevelStatus describe(SlSource *source) {
    const char *const *named = source->settings->column;
    source->guesses = true;
    if (sl_source_is_bare(source) && !named[SL_ENERGY] && !named[SL_LOG_DENSITY] && !named[SL_LOG_LIKELIHOOD])
        return SL_REFUSE(source,
                         "has no header with a name for each of its %d columns. Give the energy's column by "
                         "number, with -energy N or -log_density N%s",
                         source->columns.count, likely_writer(&source->columns));
    return SUBLEVEL_OK;
}

const SlFormat sl_text_format = {.title = "delimited text", .container = SL_IN_TEXT, .describe = describe};
