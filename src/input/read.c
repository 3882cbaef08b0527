#include "base/options.h"
#include "sublevel/input.h"

/* Unfinished. */
const SublevelOptions *sublevel_read_options(void) {
    static const SublevelOptions options = {0};
    return &options;
}

SublevelStatus sublevel_samples_read(Sublevel *context, const char *const *paths, int path_count,
                                     SublevelSamples **samples) {
    (void)paths, (void)path_count, (void)samples;
    return SL_FAIL(context, SUBLEVEL_ERROR_FAILED, "unfinished");
}
