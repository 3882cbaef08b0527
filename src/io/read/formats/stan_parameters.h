/* Telling Stan's parameters from its transformed parameters and generated quantities. */
#ifndef SL_IO_READ_FORMATS_STAN_PARAMETERS_H
#define SL_IO_READ_FORMATS_STAN_PARAMETERS_H

#include "io/read/source.h"

/* Collective: leaves out the model's other columns, or sets `hides_derived` if they cannot be told. */
SublevelStatus sl_mark_stan_parameters(SlSource *source);

#endif
