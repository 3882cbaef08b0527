/* Each mode's local evidence and the tree's log_z; and masses that do not rest on visit counts where those
 * cannot be trusted. */
#ifndef SL_ESTIMATES_EVIDENCE_EVIDENCE_H
#define SL_ESTIMATES_EVIDENCE_EVIDENCE_H

#include "tree/build.h"
#include "tree/masses.h"

/* Collective. The tree must have its cells, and the rows their leaves. Changes no volume: where visit counts
 * cannot be trusted, it fills in `reweighting`. */
SublevelStatus sl_add_evidence(Sublevel *context, const SlBuild *build, SlReweighting *reweighting);

#endif
