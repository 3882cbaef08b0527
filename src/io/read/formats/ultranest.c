/* UltraNest's chains/weighted_post.txt: weight, +log likelihood, parameters. */
#include <string.h>

#include "io/read/formats/companion.h"
#include "io/read/formats/format.h"
#include "io/read/names.h"

/* A table that also has a prior, say, or chains, is some other program's. */
static bool recognises(const SlSource *source) {
    for (int c = 2; c < source->columns.count && !strstr(source->path, "weighted_post"); c++)
        if (sl_role_of_name(source->columns.at[c].name) != SL_ROLES)
            return false;
    return (sl_columns_find(&source->columns, "weight") == 0 &&
            sl_columns_find(&source->columns, "logl") == 1) ||
           sl_root_before(source->path, "equal_weighted_post.txt") >= 0;
}

/* It lies in ../info, or beside the chain if the two were copied together. */
static SublevelStatus read_evidence(SlSource *source) {
    const int folder = sl_folder_of(source->path);
    const bool beside = sl_companion_exists(source, folder, "results.json");
    if (!strstr(source->path + folder, "weighted_post"))
        return SUBLEVEL_OK;
    return sl_companion_number(source, folder, beside ? "results.json" : "../info/results.json", "logz",
                               &source->log_z);
}

static SublevelStatus describe(SlSource *source) {
    if (!sl_source_cast(source, SL_WEIGHT, "weight") || !sl_source_cast(source, SL_LOG_LIKELIHOOD, "logl"))
        return SL_REFUSE(source,
                         "lacks the columns weight and logl; give UltraNest's chains/weighted_post.txt");
    source->nested = true;
    if (strstr(source->path, "post_untransformed"))
        sl_note(source->remarks, "the coordinates are those of the unit cube, before the prior's transform");
    return read_evidence(source);
}

const SlFormat sl_ultranest_format = {
    .title = "UltraNest", .container = SL_IN_TEXT, .recognises = recognises, .describe = describe};
