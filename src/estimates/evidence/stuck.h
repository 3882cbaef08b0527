/* Rows of chains that stay far above the mode that they are counted with. They are no draws of the density,
 * and would add their share of the rows to that mode's mass and evidence. */
#ifndef SL_ESTIMATES_EVIDENCE_STUCK_H
#define SL_ESTIMATES_EVIDENCE_STUCK_H

#include "tree/tree.h"

/* Collective, once the rows have their leaves. If some chain has only such rows, or the method has warned of
 * stuck chains, gives them all a volume of 0 and says so. Does nothing to weighted or tempered samples. */
SublevelStatus sl_leave_out_stuck_rows(Sublevel *context, SublevelTree *tree);

#endif
