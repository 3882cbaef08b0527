/* A basin's evidence in many dimensions, where no normal density lies within it. No MPI.
 *
 * The identity is that of basin_evidence.h, with a flow for g. Each part of the rows is judged by a flow that
 * was fitted to the others. */
#ifndef SL_ESTIMATES_EVIDENCE_FLOW_EVIDENCE_H
#define SL_ESTIMATES_EVIDENCE_FLOW_EVIDENCE_H

#include "estimates/evidence/basin_evidence.h"

/* False if memory ran out. */
bool sl_flow_log_evidence(const SlBasinDraws *draws, SlEstimate *estimate);

#endif
