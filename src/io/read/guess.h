/* What well-known column names mean, in files whose names the user chose. All local. */
#ifndef SL_IO_READ_GUESS_H
#define SL_IO_READ_GUESS_H

#include "io/read/source.h"

/* The role that a name suggests, or SL_ROLES. */
SlRole sl_role_of_name(const char *name);
/* Whether the role gives the energy, alone or with another. */
bool sl_gives_energy(SlRole role);

/* Gives roles to the columns that are not `taken`, and leaves out those that only keep count. Refuses where a
 * name could mean two things. */
SublevelStatus sl_guess_roles(SlSource *source, const bool *taken);

#endif
