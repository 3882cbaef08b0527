/* -marginal, which both reading and building heed. */
#ifndef SL_SAMPLES_MARGINAL_OPTION_H
#define SL_SAMPLES_MARGINAL_OPTION_H

#include "base/options.h"

extern const SlOptions sl_marginal_options;

/* Local. A bad value counts as none; the steps check it. */
bool sl_wants_marginal(Sublevel *context);

#endif
