/* Which modes the chains travel between often enough for their visits to weigh them. */
#ifndef SL_ESTIMATES_EVIDENCE_CROSSINGS_H
#define SL_ESTIMATES_EVIDENCE_CROSSINGS_H

#include "samples/samples.h"

/* Collective. `mode` has an entry for each of this rank's rows: 0 to count - 1, or -1 to pass over the row.
 * `mixing_class` gets, for each mode, the first of those that chains often reach from it. */
SublevelStatus sl_find_mixing_classes(Sublevel *context, const SublevelSamples *samples, const int32_t *mode,
                                      int32_t count, int32_t *mixing_class);

/* Collective: a new table, which the caller frees even on failure. Entry a * count + b has the steps from
 * mode a to mode b. */
SublevelStatus sl_count_traffic(Sublevel *context, const SublevelSamples *samples, const int32_t *mode,
                                int32_t count, int64_t **traffic);

#endif
