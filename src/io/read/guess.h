/* Giving roles by name, in files whose names the user chose. */
#ifndef SL_IO_READ_GUESS_H
#define SL_IO_READ_GUESS_H

#include "io/read/source.h"

/* Collective: marks as taken, and leaves out, each column of energies or log densities that repeats an
 * earlier one. */
SublevelStatus sl_pass_over_equal_energies(SlSource *source, bool *taken);

/* Local: gives roles to the columns that are not `taken`, and leaves out those that are no parameters.
 * Refuses where a name could mean two things. */
SublevelStatus sl_guess_roles(SlSource *source, const bool *taken);

#endif
