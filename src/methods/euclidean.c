#include "methods/euclidean.h"

#include <stdio.h>

#include "methods/adaptive/adaptive.h"
#include "methods/subspace/combine.h"

SublevelStatus sl_euclidean_link(Sublevel *context, SlBuild *build) {
    SublevelStatus status;
    const SublevelSamples *samples = build->tree->samples;
    SlSubspace subspace = {0};
    snprintf(build->tree->method, sizeof build->tree->method, "adaptive");
    if (samples->dimension < SL_METRIC_MANY_DIMENSIONS)
        return sl_adaptive_link(context, build);
    SL_TRY(sl_find_subspace(context, samples, sl_subspace_rows(samples->dimension), &subspace));
    if (subspace.search.independent <= SL_MOST_FITTED_DIMENSIONS &&
        samples->dimension <= SL_LINK_MOST_COLUMNS)
        SL_TRY(sl_adaptive_link(context, build));
    SL_TRY(sl_drop_needless_directions(context, build, &subspace));
    SL_TRY(sl_find_subspace_modes(context, samples, true, &subspace));
    status = sl_combine_modes(context, &subspace, build);
done:
    sl_subspace_free(&subspace);
    return status;
}
