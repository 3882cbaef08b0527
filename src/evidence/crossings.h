/* Which modes the chains travel between often enough for their visits to weigh them. */
#ifndef SL_EVIDENCE_CROSSINGS_H
#define SL_EVIDENCE_CROSSINGS_H

#include "samples/samples.h"

/* Collective. `mode` has an entry for each of this rank's rows: 0 to count - 1, or -1 to pass over the row.
 * `circuit` gets, for each mode, the first of those that it is in regular traffic with. */
SublevelStatus sl_find_circuits(Sublevel *context, const SublevelSamples *samples, const int32_t *mode,
                                int32_t count, int32_t *circuit);

#endif
