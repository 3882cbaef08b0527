#include "methods/method.h"

#include "methods/bup/bup.h"
#include "methods/choose_space.h"
#include "methods/discrete/discrete.h"
#include "methods/euclidean.h"

enum { ADAPTIVE, BUP };

typedef struct {
    int method;
} Settings;

static const SlOption options[] = {
    {{"-method", "adaptive|bup", "adaptive", "how samples are linked; bup is the paper's algorithm"},
     SL_CHOICE,
     offsetof(Settings, method),
     0,
     0}};

static const SlOptions *const methods[] = {&sl_bup_options, &sl_discrete_options, NULL};
const SlOptions sl_method_options = {.options = options, .count = SL_LENGTH(options), .includes = methods};

SublevelStatus sl_link(Sublevel *context, SlBuild *build) {
    SublevelStatus status;
    Settings settings;
    SlChosenSpace chosen = {0};
    SL_TRY(sl_options_read(context, &sl_method_options, &settings));
    /* The default method has an index of its own, and would only pay for a third copy of the coordinates. */
    if (settings.method == BUP || build->tree->space != SL_EUCLIDEAN || sl_option_given(context, "-metric"))
        SL_TRY(sl_rings_load_points(context, build->tree->samples, &build->rings));
    SL_TRY(sl_choose_space(context, build, &chosen));
    if (settings.method == BUP)
        SL_TRY(sl_bup_link(context, &chosen.space, build));
    else if (build->tree->space == SL_EUCLIDEAN)
        SL_TRY(sl_euclidean_link(context, build));
    else
        SL_TRY(sl_discrete_link(context, &chosen.space, build));
    status = sl_check_distances(context, &chosen);
done:
    sl_chosen_space_free(&chosen);
    return status;
}
