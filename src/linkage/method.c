#include "linkage/method.h"

#include "linkage/adaptive/adaptive.h"

const SublevelOptions sl_method_options = {0};

SublevelStatus sl_link(Sublevel *context, SlBuild *build) {
    return sl_adaptive_link(context, build);
}
