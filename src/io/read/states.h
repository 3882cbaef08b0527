/* Discrete states: words for the Hamming space, and lists of change points for segmentations. Collective. */
#ifndef SL_IO_READ_STATES_H
#define SL_IO_READ_STATES_H

#include "io/read/rows.h"
#include "samples/samples.h"

/* Turns rows->states into x. A digit stands for its value, and any other character for its code. */
SublevelStatus sl_spell_out_states(Sublevel *context, const char *label, SlSpaceKind space, SlRows *rows);

/* Puts each row's change points in rising order, followed by zeros; an empty cell counts as zero. Refuses
 * coordinates that the space cannot hold. */
SublevelStatus sl_check_states(Sublevel *context, const char *label, SlSpaceKind space, SlRows *rows);

#endif
