/* Delimited text that no particular program wrote. */
#include "io/read/formats/format.h"

static SublevelStatus describe(SlSource *source) {
    const char *const *named = source->settings->column;
    source->guesses = true;
    if (sl_source_is_bare(source) && !named[SL_ENERGY] && !named[SL_LOG_DENSITY] && !named[SL_LOG_LIKELIHOOD])
        return SL_REFUSE(source,
                         "has no header with a name for each of its %d columns. Give the energy's column by "
                         "number, with -energy N or "
                         "-log_density N. Rows that start with a weight need -format getdist (-log posterior "
                         "comes next), or -format "
                         "multinest or polychord (-2 log likelihood)",
                         source->columns.count);
    return SUBLEVEL_OK;
}

const SlFormat sl_text_format = {.title = "delimited text", .container = SL_IN_TEXT, .describe = describe};
