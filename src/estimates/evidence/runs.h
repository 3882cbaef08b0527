/* Whether independent runs found the same modes. */
#ifndef SL_ESTIMATES_EVIDENCE_RUNS_H
#define SL_ESTIMATES_EVIDENCE_RUNS_H

#include "tree/tree.h"

/* Collective: warns if some chain or nested run lacks a mode that the others weigh heavily, and that it
 * should have entered many times. Chains that never cross prove nothing of the kind. `mode` is as in
 * crossings.h, with the heaviest first, and `leaf` has each mode's node. */
SublevelStatus sl_compare_runs(Sublevel *context, const int32_t *mode, int32_t count, const int32_t *leaf,
                               SublevelTree *tree);

#endif
