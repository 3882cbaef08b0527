/* Each mode's local evidence and the tree's log_z; and masses that do not rest on visit counts where those
 * cannot be trusted. */
#ifndef SL_EVIDENCE_EVIDENCE_H
#define SL_EVIDENCE_EVIDENCE_H

#include "linkage/method.h"

/* Collective. The tree must have its cells, and the rows their leaves. If it rescales their volumes, it
 * stores the extra "evidence/mass_error": for each leaf, the standard error of the log of the factor, and a
 * number below 256 for the group that shares it. */
SublevelStatus sl_add_evidence(Sublevel *context, SlBuild *build);

#endif
