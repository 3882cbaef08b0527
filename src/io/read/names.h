/* What well-known names of columns mean. Local. */
#ifndef SL_IO_READ_NAMES_H
#define SL_IO_READ_NAMES_H

#include "io/read/column.h"

/* The role that a name suggests, or SL_ROLES. */
SlRole sl_role_of_name(const char *name);
/* Whether the role gives the energy, alone or with another. */
bool sl_gives_energy(SlRole role);

/* A likelihood, prior or posterior that has no role: it may not be a logarithm, or is one term of a sum. */
bool sl_is_part_of_energy(const char *name);
/* A sampler's statistic, or its evidence. */
bool sl_is_statistic(const char *name);
/* A name that counters and clocks have. */
bool sl_is_counter(const char *name);

#endif
