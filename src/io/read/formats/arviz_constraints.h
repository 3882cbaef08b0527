/* The sampler's own coordinates, where an ArviZ file has them: posterior/sigma_log__ beside posterior/sigma,
 * or the group unconstrained_posterior. */
#ifndef SL_IO_READ_FORMATS_ARVIZ_CONSTRAINTS_H
#define SL_IO_READ_FORMATS_ARVIZ_CONSTRAINTS_H

#include "io/read/source.h"

/* Collective, once the posterior's columns are added: states the constraints that turn each variable into its
 * twin. A twin that no known map gives becomes the coordinate in the variable's place. */
SublevelStatus sl_read_arviz_constraints(SlSource *source);

#endif
