#include "linkage/method.h"

#include "linkage/adaptive/adaptive.h"
#include "linkage/bup/bup.h"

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

static const SublevelOptions *const methods[] = {&sl_bup_options, NULL};
const SublevelOptions sl_method_options = {
    .options = options, .count = SL_LENGTH(options), .includes = methods};

SublevelStatus sl_link(Sublevel *context, SlBuild *build) {
    Settings settings;
    SublevelStatus status = sl_options_read(context, &sl_method_options, &settings);
    if (status != SUBLEVEL_OK)
        return status;
    const SlSpace space = sl_euclidean_space(build->tree->dimension, build->tree->period);
    return settings.method == BUP ? sl_bup_link(context, &space, build) : sl_adaptive_link(context, build);
}
